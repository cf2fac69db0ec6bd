open Effect
open Effect.Deep

type _ Effect.t += Operator : int -> unit t

let mix x y = abs (x - (503 * y) + 37) mod 1009

let rec loop i start = if i = 0 then start else (perform (Operator i); loop (i - 1) start)

let once n start = try loop n start with effect Operator x, k -> mix x (continue k ())

let run n =
  let rec repeat i start = if i = 0 then start else repeat (i - 1) (once n start) in
  repeat 1000 0

let () = Printf.printf "%d\n" (run (int_of_string Sys.argv.(1)))
