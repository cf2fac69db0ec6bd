//! Text with the places where it may break.
//!
//! Unlike in Wadler's printer, a group indents from the line on which it starts, and a body may
//! *hug*: stay on the line of its head as far as its opening bracket, and break inside that.

/// The width of what cannot be on one line. Sums saturate.
const NEVER: usize = usize::MAX;

pub struct Doc<'a> {
    pub kind: Kind<'a>,
    /// On one line.
    pub width: usize,
    /// Up to the first place where it may break, if there is one.
    pub lead: Option<usize>,
    /// Up to the place where it breaks when it hugs, if it can.
    pub opening: Option<usize>,
}

pub enum Kind<'a> {
    Text(&'a str),
    /// A new line, unless its group is on one line.
    Break(Gap<'a>),
    /// A body that goes after a space if it fits or hugs, and otherwise on a new line. One that is
    /// `eager` would rather hug than be whole on the next line.
    Hang {
        gap: Gap<'a>,
        body: Box<Doc<'a>>,
        eager: bool,
    },
    Group(Vec<Doc<'a>>),
    /// A head and the rest. The rests of neighbouring rows start in one column.
    /// So do the words of their heads, if it `has_columns`.
    Row {
        parts: Box<[Doc<'a>; 2]>,
        has_columns: bool,
    },
}

/// What is between two tokens.
pub struct Gap<'a> {
    /// What it is on one line.
    pub flat: &'static str,
    pub indent: Indent,
    pub comments: Vec<Comment<'a>>,
    /// Whether an empty line follows the comments.
    pub blank: bool,
    /// Whether its group cannot be on one line.
    pub forced: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Indent {
    /// Column 1.
    Item,
    /// Level with the group.
    Level,
    /// One step in.
    Inner,
    /// One step in, after the bracket up to which the group hugs.
    Opening,
    /// Level with the group, after comments that are one step in.
    Closing,
    /// Level with the group if the body before it got a line of its own, and otherwise no break.
    AfterBody,
}

pub struct Comment<'a> {
    pub text: &'a str,
    /// How many line ends stood before it.
    pub newlines: usize,
}

impl Gap<'_> {
    fn width(&self) -> usize {
        if self.forced || !self.comments.is_empty() { NEVER } else { self.flat.len() }
    }
}

impl<'a> Doc<'a> {
    pub fn text(text: &'a str) -> Self {
        Doc { kind: Kind::Text(text), width: text.chars().count(), lead: None, opening: None }
    }

    pub fn line(gap: Gap<'a>) -> Self {
        let lead = (gap.indent != Indent::AfterBody || gap.width() == NEVER).then_some(0);
        Doc { width: gap.width(), kind: Kind::Break(gap), lead, opening: None }
    }

    pub fn hang(gap: Gap<'a>, body: Doc<'a>, eager: bool) -> Self {
        let before = gap.width();
        let opening = body.opening.filter(|_| before != NEVER).map(|it| it + before);
        let width = body.width.saturating_add(before);
        Doc { kind: Kind::Hang { gap, body: Box::new(body), eager }, width, lead: Some(0), opening }
    }

    pub fn group(parts: Vec<Doc<'a>>) -> Self {
        Doc::measured(&parts).with(Kind::Group(parts))
    }

    pub fn row(head: Doc<'a>, rest: Doc<'a>, has_columns: bool) -> Self {
        let parts = [head, rest];
        Doc::measured(&parts).with(Kind::Row { parts: Box::new(parts), has_columns })
    }

    /// The words of a head, if it is nothing but words that hang from the first.
    pub fn words(&self) -> Vec<&Doc<'a>> {
        match &self.kind {
            Kind::Group(parts) if parts.len() == 1 => parts[0].words(),
            Kind::Group(parts) => {
                let later = parts[1..].iter().map(|part| match &part.kind {
                    Kind::Hang { body, eager: true, .. } => Some(&**body),
                    _ => None,
                });
                [parts.first()].into_iter().chain(later).collect::<Option<_>>().unwrap_or_default()
            }
            _ => Vec::new(),
        }
    }

    pub fn has_own_break(&self) -> bool {
        let is_break = |part: &Doc| matches!(part.kind, Kind::Break(_));
        matches!(&self.kind, Kind::Group(parts) if parts.iter().any(is_break))
    }

    fn with(self, kind: Kind<'a>) -> Self {
        Doc { kind, ..self }
    }

    /// Parts hug at their own first break if that is an opening, and not at all if it is another.
    /// Without a break of their own, they hug as the last part does that one line can reach.
    fn measured(parts: &[Doc<'a>]) -> Self {
        let mut whole = Doc::text("");
        let mut settled = false;
        for part in parts {
            let before = Some(whole.width).filter(|&width| width != NEVER);
            whole.lead = whole.lead.or(part.lead.map(|lead| lead.saturating_add(whole.width)));
            match &part.kind {
                _ if settled => {}
                Kind::Break(gap) if gap.indent != Indent::AfterBody => {
                    whole.opening = before.filter(|_| gap.indent == Indent::Opening);
                    settled = true;
                }
                _ => whole.opening = before.zip(part.opening).map(|(a, b)| a + b).or(whole.opening),
            }
            whole.width = whole.width.saturating_add(part.width);
        }
        whole
    }
}
