open Effect
open Effect.Deep

type _ Effect.t += Yield : int -> unit t
type tree = Leaf | Node of tree * int * tree
type stream = Finished | More of int * (unit, stream) continuation

let rec build h = if h = 0 then Leaf else let t = build (h - 1) in Node (t, h, t)

let rec walk = function
  | Leaf -> ()
  | Node (left, v, right) -> walk left; perform (Yield v); walk right

let stream body = match body () with () -> Finished | effect Yield v, k -> More (v, k)

let rec total sum = function Finished -> sum | More (v, k) -> total (sum + v) (continue k ())

let run n = total 0 (stream (fun () -> walk (build n)))

let () = Printf.printf "%d\n" (run (int_of_string Sys.argv.(1)))
