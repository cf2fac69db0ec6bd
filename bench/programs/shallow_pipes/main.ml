open Effect
open Effect.Shallow

type _ Effect.t += Send : int -> unit t | Receive : int t

let rec pipe : type a. (unit, int) continuation -> (a, int) continuation -> a -> int =
 fun producer consumer x ->
  let effc (type b) (e : b t) =
    match e with Receive -> Some (fun (k : (b, int) continuation) -> copipe k producer) | _ -> None
  in
  continue_with consumer x { retc = Fun.id; exnc = raise; effc }

and copipe (consumer : (int, int) continuation) (producer : (unit, int) continuation) : int =
  let effc (type b) (e : b t) =
    match e with Send n -> Some (fun (k : (b, int) continuation) -> pipe k consumer n) | _ -> None
  in
  continue_with producer () { retc = Fun.id; exnc = raise; effc }

let rec squares i = perform (Send (i * i mod 1009)); squares (i + 1)

let rec total left sum = if left = 0 then sum else total (left - 1) (sum + perform Receive)

let run n = pipe (fiber (fun () -> squares 0)) (fiber (fun () -> total n 0)) ()

let () = Printf.printf "%d\n" (run (int_of_string Sys.argv.(1)))
