type tree = Leaf | Node of tree * int * tree

let rec insert key = function
  | Leaf -> Node (Leaf, key, Leaf)
  | Node (left, here, right) ->
      if key < here then Node (insert key left, here, right) else Node (left, here, insert key right)

let rec depth key = function
  | Leaf -> 0
  | Node (left, here, right) -> if key = here then 0 else 1 + depth key (if key < here then left else right)

let rec fold_keys add size n key sofar =
  if n = 0 then sofar
  else
    let next = key + 38197 in
    fold_keys add size (n - 1) (if next < size then next else next - size) (add key sofar)

let () =
  let n = int_of_string Sys.argv.(1) in
  let tree = fold_keys insert n n 0 Leaf in
  Printf.printf "%d\n" (fold_keys (fun key sum -> depth key tree + sum) n n 0 0)
