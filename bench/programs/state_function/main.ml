open Effect
open Effect.Deep

type _ Effect.t += Get : int t | Put : int -> unit t

let rec steps n =
  if n = 0 then perform Get
  else (perform (Put (((perform Get * 31) + n) mod 1000003)); steps (n - 1))

let with_state body : int -> int =
  match body () with
  | x -> fun _ -> x
  | effect Get, k -> fun (s : int) -> continue k s s
  | effect Put s, k -> fun _ -> continue k () s

let run n = with_state (fun () -> steps n) 1

let () = Printf.printf "%d\n" (run (int_of_string Sys.argv.(1)))
