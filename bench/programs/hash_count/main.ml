module Table = Hashtbl.Make (Int)

let run n =
  let seed = ref 1 and counts = Table.create 8 in
  for _ = 1 to n do
    seed := !seed * 48271 mod 2147483647;
    let key = !seed mod 100000 in
    match Table.find counts key with
    | count -> incr count
    | exception Not_found -> Table.add counts key (ref 1)
  done;
  Table.fold (fun key count total -> total + (key * !count * !count)) counts 0

let () = Printf.printf "%d\n" (run (int_of_string Sys.argv.(1)))
