open Effect
open Effect.Deep

type _ Effect.t +=
  | Tick : int -> unit t
  | Ask0 : int t
  | Ask1 : int t
  | Ask2 : int t
  | Ask3 : int t
  | Ask4 : int t
  | Ask5 : int t
  | Ask6 : int t
  | Ask7 : int t
  | Ask8 : int t
  | Ask9 : int t

let work n () =
  for i = 0 to n - 1 do perform (Tick i) done;
  perform Ask0 + perform Ask1 + perform Ask2 + perform Ask3 + perform Ask4
  + perform Ask5 + perform Ask6 + perform Ask7 + perform Ask8 + perform Ask9

let with0 body () = try body () with effect Ask0, k -> continue k 0
let with1 body () = try body () with effect Ask1, k -> continue k 1
let with2 body () = try body () with effect Ask2, k -> continue k 2
let with3 body () = try body () with effect Ask3, k -> continue k 3
let with4 body () = try body () with effect Ask4, k -> continue k 4
let with5 body () = try body () with effect Ask5, k -> continue k 5
let with6 body () = try body () with effect Ask6, k -> continue k 6
let with7 body () = try body () with effect Ask7, k -> continue k 7
let with8 body () = try body () with effect Ask8, k -> continue k 8
let with9 body () = try body () with effect Ask9, k -> continue k 9

let run n =
  let checksum = ref 0 in
  let body = with0 (with1 (with2 (with3 (with4 (with5 (with6 (with7 (with8 (with9 (work n)))))))))) in
  let answers =
    try body ()
    with effect Tick i, k -> checksum := ((!checksum * 31) + i) mod 1000003; continue k ()
  in
  !checksum + answers

let () = Printf.printf "%d\n" (run (int_of_string Sys.argv.(1)))
