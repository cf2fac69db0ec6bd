open Effect
open Effect.Deep

type _ Effect.t += Spawn : (unit -> unit) -> unit t | Pause : unit t | Record : int -> unit t

let schedule first =
  let ready : (unit, unit) continuation Queue.t = Queue.create () in
  let checksum = ref 0 in
  let rec start task =
    try task () with
    | effect Spawn child, k -> Queue.push k ready; start child
    | effect Pause, k -> Queue.push k ready
    | effect Record x, k -> checksum := ((!checksum * 31) + x) mod 1000000007; continue k ()
  in
  start first;
  while not (Queue.is_empty ready) do continue (Queue.pop ready) () done;
  !checksum

let worker id turns = for turn = 0 to turns - 1 do perform (Record (id + turn)); perform Pause done

let run n = schedule (fun () -> for id = 0 to 99 do perform (Spawn (fun () -> worker id n)) done)

let () = Printf.printf "%d\n" (run (int_of_string Sys.argv.(1)))
