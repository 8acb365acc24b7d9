import Church (run)

data Tree = Leaf | Node Tree Int Tree

insert :: Int -> Tree -> Tree
insert key Leaf = Node Leaf key Leaf
insert key (Node left here right)
  | key < here = Node (insert key left) here right
  | otherwise = Node left here (insert key right)

depth :: Int -> Tree -> Int
depth _ Leaf = 0
depth key (Node left here right) = if key == here then 0 else 1 + depth key (if key < here then left else right)

foldKeys :: (Int -> a -> a) -> Int -> Int -> Int -> a -> a
foldKeys _ _ 0 _ sofar = sofar
foldKeys add size n key sofar =
  let next = key + 38197
   in foldKeys add size (n - 1) (if next < size then next else next - size) (add key sofar)

main :: IO ()
main = run $ \n -> let tree = foldKeys insert n n 0 Leaf in foldKeys (\key sum -> depth key tree + sum) n n 0 0
