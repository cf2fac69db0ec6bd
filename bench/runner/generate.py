"""Writes a program of about a given length, to measure how the compiler scales.

It is made of the four kinds of section below, in turn. Each has its own types, effects and
constants, calls a function of an earlier section, and runs on a number from the command line, so
that none can be dropped, shared or evaluated early.
"""

from string import Template

HEADER = """\
import List
import Map
import Maybe
import Stream
import String
import Throw (Throw)

mix0 : Int -> Int -> Int
mix0 a b = (a * 31 + b) % 1000003
"""

EVALUATOR = """
data Expr$i = number$i Int | input$i | sum$i Expr$i Expr$i | quotient$i Expr$i Expr$i

effect Context$i = argument$i : 1 => Int | tick$i : 1 => 1

evaluate$i : [Context$i, Throw String](Expr$i -> Int)
evaluate$i (number$i n) = n
evaluate$i input$i = do argument$i
evaluate$i (sum$i a b) = do tick$i; mix$i (evaluate$i a) (evaluate$i b)
evaluate$i (quotient$i a b) =
  let divisor = evaluate$i b in
  if divisor == 0 then do throw "division by zero in $i" else evaluate$i a / divisor

grow$i : Int -> Expr$i
grow$i depth =
  if depth <= 0 then input$i
  else if depth % 3 == 0 then quotient$i (grow$i (depth - 1)) (number$i (depth % $k))
  else sum$i (grow$i (depth - 1)) (grow$i (depth - 2))

section$i : Int -> Int
section$i n =
  var ticks = 0 in
  let value = handle Throw.catch {evaluate$i (grow$i n)} (fun text -> String.length text) with {
    argument$i () r => r (n + $k),
    tick$i () r => ticks := ticks + 1; r ()
  } in
  value + ticks
"""

LEDGER = """
data Entry$i = entry$i { account$i : String, amount$i : Int, settled$i : Bool }

entries$i : Int -> List Entry$i
entries$i n = List.range 0 n |> List.map (fun j ->
  entry$i { account$i = "a\\(j % $k)", amount$i = mix$i j n, settled$i = j % 2 == 0 })

settle$i : Entry$i -> Entry$i
settle$i entry =
  if entry.settled$i then entry
  else { entry with settled$i = true, amount$i = entry.amount$i - $k }

balances$i : List Entry$i -> Map.Map String Int
balances$i entries =
  let add totals (entry : Entry$i) =
    Map.update (entry.account$i) 0 (fun total -> total + entry.amount$i) totals in
  List.fold add Map.empty entries

section$i : Int -> Int
section$i n =
  let totals = balances$i (List.map settle$i (entries$i n)) in
  Maybe.withDefault $k (Map.get "a1" totals) + Map.size totals
"""

SEARCH = """
effect Search$i = pick$i : Int => Int | reject$i : forall a . 1 => a

ascending$i : [Search$i](Int -> Int -> List Int)
ascending$i count below =
  if count == 0 then []
  else
    let x = do pick$i below in
    if mix$i x count % $k == 0 then do reject$i else x :: ascending$i (count - 1) x

solutions$i : <Search$i>{List Int} -> List (List Int)
solutions$i body = handle body! with {
  return xs => [xs],
  reject$i () _ => [],
  pick$i below r => List.flatMap r (List.range 0 below)
}

section$i : Int -> Int
section$i n = case solutions$i {ascending$i 3 n} of {
  [] -> 0,
  best :: others -> List.sum best + List.length others
}
"""

WALK = """
data Tree$i = leaf$i | node$i Tree$i Int Tree$i

insert$i : Int -> Tree$i -> Tree$i
insert$i x leaf$i = node$i leaf$i x leaf$i
insert$i x (node$i left y right) = case compare x y of {
  less -> node$i (insert$i x left) y right,
  equal -> node$i left y right,
  greater -> node$i left y (insert$i x right)
}

walk$i : [Stream.Gen Int](Tree$i -> 1)
walk$i leaf$i = ()
walk$i (node$i left x right) = walk$i left; do Stream.yield x; walk$i right

section$i : Int -> Int
section$i n =
  var tree = leaf$i in
  for 0 n (fun j -> tree := insert$i (mix$i j n % 101) tree);
  let whole = tree in
  Stream.generate {walk$i whole}
    |> Stream.filter (fun x -> x % $k /= 0)
    |> Stream.take 5
    |> Stream.sum
"""

MIX = """
mix$i : Int -> Int -> Int
mix$i a b = if a > b + $k then mix$earlier b a else (a * $k + b + $i) % 1000003
"""

MAIN = """
main : [IO]{Int}
main! = case List.filterMap parseInt (args!) of {
  [n] -> $total,
  _ -> panic "expected a number"
}
"""

SECTIONS = (EVALUATOR, LEDGER, SEARCH, WALK)
SECTIONS_PER_CHAPTER = 10


def chapter(number: int, sections: range) -> str:
    calls = "\n  + ".join(f"section{i} n" for i in sections)
    return f"\nchapter{number} : Int -> Int\nchapter{number} n =\n  {calls}\n"


def program(lines: int) -> str:
    parts = [HEADER]
    length = HEADER.count("\n") + MAIN.count("\n")
    count = 0
    while length < lines:
        count += 1
        template = Template(MIX + SECTIONS[count % len(SECTIONS)])
        parts.append(template.substitute(i=count, k=3 + count % 89, earlier=count // 2))
        # The chapters below add a line for each section, and three of their own.
        length += parts[-1].count("\n") + 1 + 3 * (count % SECTIONS_PER_CHAPTER == 1)
    starts = range(1, count + 1, SECTIONS_PER_CHAPTER)
    parts += [chapter(i, range(i, min(i + SECTIONS_PER_CHAPTER, count + 1))) for i in starts]
    parts.append(Template(MAIN).substitute(total=" + ".join(f"chapter{i} n" for i in starts)))
    return "".join(parts)
