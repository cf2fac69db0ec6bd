open Effect
open Effect.Deep

type _ Effect.t += Yield : int -> unit t

let range from below () = for i = from to below - 1 do perform (Yield i) done
let each f source = try source () with effect Yield x, k -> f x; continue k ()
let map f source () = each (fun x -> perform (Yield (f x))) source
let filter keep source () = each (fun x -> if keep x then perform (Yield x)) source

let fold f start source =
  let result = ref start in
  each (fun x -> result := f !result x) source;
  !result

let run n =
  range 0 n |> map (fun x -> x * x mod 1009) |> filter (fun x -> x land 1 = 0) |> fold ( + ) 0

let () = Printf.printf "%d\n" (run (int_of_string Sys.argv.(1)))
