type tree = Leaf | Node of tree * int * tree

let rec build label depth =
  if depth = 0 then Node (Leaf, label, Leaf)
  else Node (build (2 * label) (depth - 1), label, build ((2 * label) + 1) (depth - 1))

let rec check = function Leaf -> 0 | Node (left, label, right) -> check left + label + check right

let run n =
  let lasting = build 1 n and total = ref 0 in
  for quarter = 1 to n / 4 do
    let depth = 4 * quarter in
    for i = 0 to (1 lsl (n - depth + 4)) - 1 do total := !total + check (build i depth) done
  done;
  !total + check lasting

let () = Printf.printf "%d\n" (run (int_of_string Sys.argv.(1)))
