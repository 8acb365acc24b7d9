let rec word step n letter =
  if n = 0 then []
  else
    let next = letter + step in
    letter :: word step (n - 1) (if next < 26 then next else next - 26)

let least (m : int) n = if m < n then m else n

let rec next_row (x : int) corner left ys above =
  match (ys, above) with
  | y :: yr, up :: rest ->
      let here = if x = y then corner else 1 + least corner (least left up) in
      here :: next_row x up here yr rest
  | _ -> []

let rec distance finished xs ys row =
  match xs with
  | [] -> List.fold_left (fun _ cost -> cost) finished row
  | x :: rest -> distance (finished + 1) rest ys (next_row x finished (finished + 1) ys row)

let () =
  let n = int_of_string Sys.argv.(1) in
  let ys = word 11 n 3 in
  Printf.printf "%d\n" (distance 0 (word 7 n 0) ys (List.mapi (fun i _ -> i + 1) ys))
