type expr =
  | Constant of int
  | X
  | Add of expr * expr
  | Multiply of expr * expr
  | Power of expr * expr
  | Ln of expr

let rec plus l r =
  match (l, r) with
  | Constant a, Constant b -> Constant (a + b)
  | Constant 0, f | f, Constant 0 -> f
  | _, Constant _ -> plus r l
  | Constant a, Add (Constant b, g) -> plus (Constant (a + b)) g
  | Add (f, g), _ -> plus f (plus g r)
  | _ -> Add (l, r)

let rec times l r =
  match (l, r) with
  | Constant a, Constant b -> Constant (a * b)
  | Constant 0, _ | _, Constant 0 -> Constant 0
  | Constant 1, f | f, Constant 1 -> f
  | _, Constant _ -> times r l
  | Constant a, Multiply (Constant b, g) -> times (Constant (a * b)) g
  | Multiply (f, g), _ -> times f (times g r)
  | _ -> Multiply (l, r)

let power f = function Constant 0 -> Constant 1 | Constant 1 -> f | g -> Power (f, g)

let rec derive = function
  | Constant _ -> Constant 0
  | X -> Constant 1
  | Add (f, g) -> plus (derive f) (derive g)
  | Multiply (f, g) -> plus (times f (derive g)) (times g (derive f))
  | Ln f -> times (derive f) (power f (Constant (-1)))
  | Power (f, g) ->
      let base = times (times g (derive f)) (power f (Constant (-1))) in
      times (power f g) (plus base (times (Ln f) (derive g)))

let rec leaves = function
  | Constant _ | X -> 1
  | Add (f, g) | Multiply (f, g) | Power (f, g) -> leaves f + leaves g
  | Ln f -> leaves f

let rec nth order f = if order = 0 then f else nth (order - 1) (derive f)

let run n =
  let total = ref 0 in
  for i = 1 to n do total := !total + leaves (nth 8 (times (Constant i) (Power (X, X)))) done;
  !total

let () = Printf.printf "%d\n" (run (int_of_string Sys.argv.(1)))
