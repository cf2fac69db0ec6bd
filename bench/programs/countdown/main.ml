open Effect
open Effect.Deep

type _ Effect.t += Get : int t | Put : int -> unit t

let rec countdown () =
  let i = perform Get in
  if i = 0 then i else (perform (Put (i - 1)); countdown ())

let run (n : int) =
  let cell = ref n in
  try countdown () with
  | effect Get, k -> continue k !cell
  | effect Put i, k -> cell := i; continue k ()

let () = Printf.printf "%d\n" (run (int_of_string Sys.argv.(1)))
