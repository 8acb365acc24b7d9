let down a = if a = 0 then 0 else a - 1
let rec tak (x : int) y z = if y < x then tak (tak (down x) y z) (tak (down y) z x) (tak (down z) x y) else z
let () = Printf.printf "%d\n" (tak (int_of_string Sys.argv.(1)) 16 8)
