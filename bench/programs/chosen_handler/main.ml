open Effect
open Effect.Deep

type _ Effect.t += Emit : int -> unit t

exception Found of int

let summing body =
  let total = ref 0 in
  (try body () with effect Emit x, k -> total := !total + x; continue k ());
  !total

let largest body =
  let best = ref 0 in
  (try body () with effect Emit x, k -> best := Int.max !best x; continue k ());
  !best

(* A continuation that is dropped leaks its stack, so it is discontinued. *)
let first_large body =
  match body () with
  | () -> 0
  | exception Found x -> x
  | effect Emit x, k -> if x > 1000 then discontinue k (Found x) else continue k ()

let backwards body =
  match body () with () -> 0 | effect Emit x, k -> ((continue k () * 31) + x) mod 1000003

let numbers seed () = for i = 0 to 99 do perform (Emit ((seed + (i * i)) mod 1009)) done

let run n =
  let consumers = [| summing; largest; first_large; backwards |] in
  let state = ref 0 in
  for round = 0 to n - 1 do
    let seed = !state in
    state := (seed + round + consumers.(seed mod 4) (numbers seed)) mod 1000003
  done;
  !state

let () = Printf.printf "%d\n" (run (int_of_string Sys.argv.(1)))
