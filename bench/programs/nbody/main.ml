type body = {
  mutable x : float;
  mutable y : float;
  mutable z : float;
  mutable vx : float;
  mutable vy : float;
  mutable vz : float;
  mass : float;
}

let step = 0.01

let planet i =
  if i = 0 then { x = 0.; y = 0.; z = 0.; vx = 0.; vy = 0.; vz = 0.; mass = 40. }
  else
    let radius = float (5 * i) in
    { x = radius; y = 0.; z = 0.1; vx = 0.; vy = sqrt (40. /. radius); vz = 0.; mass = 0.01 /. radius }

let attract a b =
  let dx = a.x -. b.x and dy = a.y -. b.y and dz = a.z -. b.z in
  let squared = (dx *. dx) +. (dy *. dy) +. (dz *. dz) in
  let scale = step /. (squared *. sqrt squared) in
  let on_a = b.mass *. scale and on_b = a.mass *. scale in
  a.vx <- a.vx -. (dx *. on_a); a.vy <- a.vy -. (dy *. on_a); a.vz <- a.vz -. (dz *. on_a);
  b.vx <- b.vx +. (dx *. on_b); b.vy <- b.vy +. (dy *. on_b); b.vz <- b.vz +. (dz *. on_b)

let move b = b.x <- b.x +. (step *. b.vx); b.y <- b.y +. (step *. b.vy); b.z <- b.z +. (step *. b.vz)

let energy bodies =
  let total = ref 0. and last = Array.length bodies - 1 in
  for i = 0 to last do
    let a = bodies.(i) in
    total := !total +. (0.5 *. a.mass *. ((a.vx *. a.vx) +. (a.vy *. a.vy) +. (a.vz *. a.vz)));
    for j = i + 1 to last do
      let b = bodies.(j) in
      let dx = a.x -. b.x and dy = a.y -. b.y and dz = a.z -. b.z in
      total := !total -. (a.mass *. b.mass /. sqrt ((dx *. dx) +. (dy *. dy) +. (dz *. dz)))
    done
  done;
  !total

let run n =
  let bodies = Array.init 5 planet in
  let last = Array.length bodies - 1 in
  for _ = 1 to n do
    for i = 0 to last do
      for j = i + 1 to last do attract bodies.(i) bodies.(j) done
    done;
    for i = 0 to last do move bodies.(i) done
  done;
  truncate (energy bodies *. 1e9)

let () = Printf.printf "%d\n" (run (int_of_string Sys.argv.(1)))
