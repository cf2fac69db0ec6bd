type colour = Red | Black
type tree = Leaf | Node of colour * tree * int * int * tree

let balance_left left k v right =
  match left with
  | Node (Red, Node (Red, a, k1, v1, b), k2, v2, c) | Node (Red, a, k1, v1, Node (Red, b, k2, v2, c)) ->
      Node (Red, Node (Black, a, k1, v1, b), k2, v2, Node (Black, c, k, v, right))
  | _ -> Node (Black, left, k, v, right)

let balance_right left k v right =
  match right with
  | Node (Red, Node (Red, b, k2, v2, c), k3, v3, d) | Node (Red, b, k2, v2, Node (Red, c, k3, v3, d)) ->
      Node (Red, Node (Black, left, k, v, b), k2, v2, Node (Black, c, k3, v3, d))
  | _ -> Node (Black, left, k, v, right)

let rec descend key value = function
  | Leaf -> Node (Red, Leaf, key, value, Leaf)
  | Node (Red, left, k, v, right) ->
      if key < k then Node (Red, descend key value left, k, v, right)
      else if key > k then Node (Red, left, k, v, descend key value right)
      else Node (Red, left, key, value, right)
  | Node (Black, left, k, v, right) ->
      if key < k then balance_left (descend key value left) k v right
      else if key > k then balance_right left k v (descend key value right)
      else Node (Black, left, key, value, right)

let insert key value tree =
  match descend key value tree with
  | Node (_, left, k, v, right) -> Node (Black, left, k, v, right)
  | Leaf -> Leaf

let rec fill n tree = if n = 0 then tree else fill (n - 1) (insert (n * 7919 mod 1000003) n tree)

let rec total depth = function
  | Leaf -> 0
  | Node (_, left, _, v, right) -> total (depth + 1) left + (depth * v) + total (depth + 1) right

let run n = total 1 (fill n Leaf)

let () = Printf.printf "%d\n" (run (int_of_string Sys.argv.(1)))
