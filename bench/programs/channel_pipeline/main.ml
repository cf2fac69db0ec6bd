open Effect
open Effect.Deep

type _ Effect.t +=
  | Spawn : (unit -> unit) -> unit t
  | Send : int * int -> unit t
  | Receive : int -> int t
  | Finish : int -> unit t

type channel =
  | Idle
  | Sending of int * (unit, unit) continuation
  | Receiving of (int, unit) continuation

type ready = Ready : ('a, unit) continuation * 'a -> ready

let schedule count first =
  let ready = Queue.create () and channels = Array.make count Idle and result = ref 0 in
  let wake k x = Queue.push (Ready (k, x)) ready in
  let rec start task =
    try task () with
    | effect Spawn child, k -> wake k (); start child
    | effect Finish x, k -> result := x; continue k ()
    | effect Send (c, x), k -> (
        match channels.(c) with
        | Receiving receiver -> channels.(c) <- Idle; wake receiver x; continue k ()
        | _ -> channels.(c) <- Sending (x, k))
    | effect Receive c, k -> (
        match channels.(c) with
        | Sending (x, sender) -> channels.(c) <- Idle; wake sender (); continue k x
        | _ -> channels.(c) <- Receiving k)
  in
  start first;
  while not (Queue.is_empty ready) do
    match Queue.pop ready with Ready (k, x) -> continue k x
  done;
  !result

let source n = for i = 0 to n - 1 do perform (Send (0, i)) done

let stage c n = for _ = 1 to n do perform (Send (c + 1, ((perform (Receive c) * 3) + c) mod 1009)) done

let rec sink c left total =
  if left = 0 then perform (Finish total) else sink c (left - 1) (total + perform (Receive c))

let run n =
  schedule 9 (fun () ->
      perform (Spawn (fun () -> source n));
      for c = 0 to 7 do perform (Spawn (fun () -> stage c n)) done;
      sink 8 n 0)

let () = Printf.printf "%d\n" (run (int_of_string Sys.argv.(1)))
