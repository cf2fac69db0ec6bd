//! Structural comparison and hashing.

use crate::stop::{Outcome, Stop};
use crate::value::Value;
use effc_layout::hash::{SEED, mix, mix_bytes, mix_float, mix_object};
use effc_layout::{char_tag, constructor_tag};
use effc_met::Relation;
use std::cmp::Ordering;

/// The comparison operators, which on two floats follow IEEE 754.
#[inline]
pub fn relate(relation: Relation, left: &Value, right: &Value) -> Outcome<bool> {
    let order = match (left, right) {
        (Value::Int(left), Value::Int(right)) => left.cmp(right),
        (Value::Float(left), Value::Float(right)) => match left.partial_cmp(right) {
            Some(order) => order,
            None => return Ok(relation == Relation::NotEqual),
        },
        _ => compare(left, right)?,
    };
    Ok(match relation {
        Relation::Equal => order.is_eq(),
        Relation::NotEqual => order.is_ne(),
        Relation::Less => order.is_lt(),
        Relation::LessOrEqual => order.is_le(),
        Relation::Greater => order.is_gt(),
        Relation::GreaterOrEqual => order.is_ge(),
    })
}

/// The total order of `compare`.
pub fn compare(left: &Value, right: &Value) -> Outcome<Ordering> {
    let mut later = Vec::new();
    let mut next = (std::slice::from_ref(left), std::slice::from_ref(right));
    loop {
        let order = match (next.0.split_first(), next.1.split_first()) {
            (Some((left, more_left)), Some((right, more_right))) => {
                if !more_left.is_empty() || !more_right.is_empty() {
                    later.push((more_left, more_right));
                }
                let (left, right) = (outline(left)?, outline(right)?);
                next = (left.1, right.1);
                left.0.cmp(&right.0)
            }
            (None, None) => match later.pop() {
                Some(rest) => {
                    next = rest;
                    continue;
                }
                None => return Ok(Ordering::Equal),
            },
            (left, right) => left.is_some().cmp(&right.is_some()),
        };
        if order.is_ne() {
            return Ok(order);
        }
    }
}

/// Agrees with [`compare`].
pub fn hash(value: &Value) -> Outcome<i64> {
    let (mut state, mut later) = (SEED, vec![value]);
    while let Some(value) = later.pop() {
        let (head, parts) = outline(value)?;
        state = match (value, head) {
            (Value::Float(float), _) => mix_float(state, *float),
            (Value::Char(character), _) => mix(state, char_tag(*character)),
            (Value::Tag(tag), _) => mix(state, constructor_tag(tag.0)),
            (Value::Data(..) | Value::Array(_), Head::Number(constructor)) => {
                mix_object(state, constructor as usize, parts.len())
            }
            (_, Head::Number(number)) => mix(state, number as u64),
            (_, Head::Bytes(bytes)) => mix_bytes(state, bytes),
        };
        later.extend(parts.iter().rev());
    }
    Ok(mix(state, SEED) as i64)
}

/// What decides a comparison before any value inside does.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Head<'v> {
    Number(i64),
    Bytes(&'v [u8]),
}

fn outline(value: &Value) -> Outcome<(Head<'_>, &[Value])> {
    let number = match value {
        Value::Data(tag, fields) => return Ok((Head::Number(tag.0.into()), &fields.0)),
        Value::Array(elements) => return Ok((Head::Number(0), &elements.0)),
        Value::Text(bytes) | Value::Bytes(bytes) => return Ok((Head::Bytes(bytes), &[])),
        Value::Int(int) => *int,
        Value::Float(float) => rank(*float),
        Value::Char(char) => *char as i64,
        Value::Tag(tag) => tag.0.into(),
        Value::Capability(label) | Value::Cell(_, label) => *label as i64,
        Value::Ref(reference) => reference.label as i64,
        Value::HeapCell(cell) => std::rc::Rc::as_ptr(cell) as i64,
        Value::Descriptor(descriptor) => std::rc::Rc::as_ptr(descriptor) as i64,
        Value::Closure(..) | Value::Resumption(_) => {
            return Err(Stop::failure("cannot compare functions"));
        }
        Value::Vacant | Value::Guard(_) => return Err(Stop::expected("a value")),
    };
    Ok((Head::Number(number), &[]))
}

/// The place of a float in an order with one zero, and one NaN above everything.
fn rank(float: f64) -> i64 {
    let magnitude = float.abs().to_bits() as i64;
    match float {
        _ if float.is_nan() => i64::MAX,
        _ if float < 0.0 => -magnitude,
        _ => magnitude,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use effc_met::ConId;

    #[test]
    fn floats_have_a_total_order() {
        let rising = [f64::NEG_INFINITY, -1.5, -5e-324, 0.0, 5e-324, f64::INFINITY, f64::NAN];
        assert!(rising.map(rank).is_sorted_by(|left, right| left < right));
        assert_eq!(rank(-0.0), rank(0.0));
        assert_eq!(rank(-f64::NAN), rank(f64::NAN));
    }

    #[test]
    fn values_nested_to_the_left_need_no_native_stack() {
        let nested = |innermost: i64| {
            let wrap = |inner, _| Value::cons(inner, Value::Tag(ConId::NIL));
            (0..1_000_000).fold(Value::Int(innermost), wrap)
        };
        let (one, two) = (nested(1), nested(2));
        assert_eq!(compare(&one, &two).unwrap(), Ordering::Less);
        assert_ne!(hash(&one).unwrap(), hash(&two).unwrap());
    }
}
