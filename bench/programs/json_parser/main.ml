open Effect
open Effect.Deep

type _ Effect.t += Peek : int t | Position : int t | Seek : int -> unit t | Since : int -> string t

exception Fail

type json =
  | Null
  | Boolean of bool
  | Number of int
  | Text of string
  | Items of json list
  | Members of (string * json) list

let or_else first second =
  let start = perform Position in
  try first () with Fail -> perform (Seek start); second ()

let advance () = perform (Seek (perform Position + 1))

let satisfy test =
  let c = perform Peek in
  if c >= 0 && test c then (advance (); c) else raise_notrace Fail

let byte (wanted : int) = ignore (satisfy (fun c -> c = wanted))
let skip_while test = while test (perform Peek) do advance () done
let spaces () = skip_while (fun c -> c = 32 || c = 10)
let token text = String.iter (fun c -> byte (Char.code c)) text; spaces ()

let rec separated item =
  let rest () = or_else (fun () -> token ","; separated item) (fun () -> []) in
  or_else (fun () -> let x = item () in x :: rest ()) (fun () -> [])

let is_digit c = c >= 48 && c <= 57

let rec digits sum =
  let next = (sum * 10) + satisfy is_digit - 48 in
  if is_digit (perform Peek) then digits next else (spaces (); next)

let rec characters () =
  skip_while (fun c -> c >= 32 && c <> 34 && c <> 92);
  if perform Peek = 92 then (byte 92; ignore (satisfy (fun _ -> true)); characters ())

let quoted () =
  byte 34;
  let start = perform Position in
  characters ();
  let text = perform (Since start) in
  token "\""; text

let rec member () = let name = quoted () in token ":"; (name, value ())

and value () =
  or_else (fun () -> Text (quoted ())) @@ fun () ->
  or_else (fun () -> Number (or_else (fun () -> byte 45; -digits 0) (fun () -> digits 0))) @@ fun () ->
  or_else (fun () -> token "["; let xs = separated value in token "]"; Items xs) @@ fun () ->
  or_else (fun () -> token "{"; let xs = separated member in token "}"; Members xs) @@ fun () ->
  or_else (fun () -> token "true"; Boolean true) @@ fun () ->
  or_else (fun () -> token "false"; Boolean false) @@ fun () ->
  token "null"; Null

let parse text =
  let offset = ref 0 in
  try Some (value ()) with
  | Fail -> None
  | effect Peek, k ->
      continue k (if !offset < String.length text then Char.code text.[!offset] else -1)
  | effect Position, k -> continue k !offset
  | effect Seek target, k -> offset := target; continue k ()
  | effect Since start, k -> continue k (String.sub text start (!offset - start))

let rec weight = function
  | Null -> 1
  | Boolean b -> if b then 2 else 3
  | Number n -> n
  | Text text -> String.length text
  | Items xs -> List.fold_left (fun sum item -> sum + weight item) 5 xs
  | Members xs -> List.fold_left (fun sum (name, item) -> sum + String.length name + weight item) 7 xs

let entry i =
  Printf.sprintf
    {|{"id": %d, "name": "item \"%d\"", "tags": [true, false, null, []], "at": {"x": -%d, "y": %d}}|}
    i i (i * 7) (i * i)

let run n =
  let document = "[" ^ String.concat ",\n" (List.init 100 entry) ^ "]" in
  let total = ref 0 in
  for _ = 1 to n do total := !total + weight (Option.get (parse document)) done;
  !total

let () = Printf.printf "%d\n" (run (int_of_string Sys.argv.(1)))
