open Effect
open Effect.Deep

type _ Effect.t += Read : int t | Emit : int -> unit t

exception Stop

let rec parse count =
  let c = perform Read in
  if c = 36 then parse (count + 1)
  else if c = 10 then (perform (Emit count); parse 0)
  else raise_notrace Stop

let summing body =
  let total = ref 0 in
  (try body () with effect Emit x, k -> total := !total + x; continue k ());
  !total

let stopping body = try body () with Stop -> ()

let feeding lines body =
  let line = ref 0 and left = ref 0 in
  try body ()
  with effect Read, k ->
    if !line > lines then discontinue k Stop
    else if !left = 0 then (incr line; left := !line; continue k 10)
    else (decr left; continue k 36)

let run n = summing (fun () -> stopping (fun () -> feeding n (fun () -> parse 0)))

let () = Printf.printf "%d\n" (run (int_of_string Sys.argv.(1)))
