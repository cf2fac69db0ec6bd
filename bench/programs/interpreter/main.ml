open Effect
open Effect.Deep

type _ Effect.t += Get : int t | Put : int -> unit t | Ask : int list t

exception Error of string

type expr =
  | Literal of int
  | Variable of int
  | Add of expr * expr
  | Multiply of expr * expr
  | Remainder of expr * expr
  | Bind of expr * expr
  | Load
  | Store of expr
  | Recover of expr * expr
  | Times of expr * expr

let rec lookup i = function
  | [] -> raise_notrace (Error "unbound variable")
  | x :: xs -> if i = 0 then x else lookup (i - 1) xs

let reading (scope : int list) body = try body () with effect Ask, k -> continue k scope

let rec eval = function
  | Literal n -> n
  | Variable i -> lookup i (perform Ask)
  | Add (a, b) -> let x = eval a in x + eval b
  | Multiply (a, b) -> let x = eval a in x * eval b
  | Remainder (a, b) ->
      let x = eval a in
      let y = eval b in
      if y = 0 then raise_notrace (Error "division by zero") else x mod y
  | Bind (a, body) -> binding (eval a) body
  | Load -> perform Get
  | Store a -> let x = eval a in perform (Put x); x
  | Recover (a, b) -> ( try eval a with Error _ -> eval b)
  | Times (a, body) ->
      for i = 0 to eval a - 1 do ignore (binding i body) done;
      perform Get

and binding x body = reading (x :: perform Ask) (fun () -> eval body)

let program n =
  let risky = Recover (Remainder (Load, Variable 0), Add (Variable 1, Literal 1)) in
  let step = Store (Remainder (Add (Multiply (Load, Literal 31), risky), Literal 1000003)) in
  Times (Literal n, Bind (Remainder (Variable 0, Literal 7), step))

let run n =
  let register = ref 1 in
  try reading [] (fun () -> eval (program n)) with
  | Error _ -> -1
  | effect Get, k -> continue k !register
  | effect Put x, k -> register := x; continue k ()

let () = Printf.printf "%d\n" (run (int_of_string Sys.argv.(1)))
