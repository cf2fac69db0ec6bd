open Effect
open Effect.Deep

type _ Effect.t += Yield : int -> unit t

let to_seq body : int Seq.t =
 fun () ->
  match body () with () -> Seq.Nil | effect Yield x, k -> Seq.Cons (x, fun () -> continue k ())

let rec fibonacci a b = perform (Yield a); fibonacci b ((a + b) mod 1009)

let squares n = for i = 0 to n - 1 do perform (Yield (i * i mod 1009)) done

let run n =
  Seq.zip (to_seq (fun () -> squares n)) (to_seq (fun () -> fibonacci 0 1))
  |> Seq.fold_left (fun total (x, y) -> total + (x * y)) 0

let () = Printf.printf "%d\n" (run (int_of_string Sys.argv.(1)))
