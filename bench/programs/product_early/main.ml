exception Done of int

let rec product = function
  | [] -> 0
  | x :: xs -> if x = 0 then raise_notrace (Done 0) else x * product xs

let attempt xs = try product xs with Done v -> v

let run n =
  let xs = List.init 1001 (fun i -> 1000 - i) in
  let rec repeat i total = if i = 0 then total else repeat (i - 1) (total + attempt xs) in
  repeat n 0

let () = Printf.printf "%d\n" (run (int_of_string Sys.argv.(1)))
