let run n =
  let seed = ref 1 in
  let numbers = Array.init n (fun _ -> seed := !seed * 48271 mod 2147483647; !seed) in
  Array.stable_sort Int.compare numbers;
  Array.fold_left (fun hash x -> ((hash * 31) + x) mod 1000000007) 0 numbers

let () = Printf.printf "%d\n" (run (int_of_string Sys.argv.(1)))
