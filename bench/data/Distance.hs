import Church (run)

word :: Int -> Int -> Int -> [Int]
word _ 0 _ = []
word step n letter = letter : word step (n - 1) (let next = letter + step in if next < 26 then next else next - 26)

firstRow :: Int -> [Int] -> [Int]
firstRow _ [] = []
firstRow cost (_ : rest) = cost : firstRow (cost + 1) rest

nextRow :: Int -> Int -> Int -> [Int] -> [Int] -> [Int]
nextRow x corner left (y : yr) (up : rest) =
  let here = if x == y then corner else 1 + min corner (min left up)
   in here : nextRow x up here yr rest
nextRow _ _ _ _ _ = []

distance :: Int -> [Int] -> [Int] -> [Int] -> Int
distance done [] _ row = last (done : row)
distance done (x : rest) ys row = distance (done + 1) rest ys (nextRow x done (done + 1) ys row)

main :: IO ()
main = run $ \n -> let ys = word 11 n 3 in distance 0 (word 7 n 0) ys (firstRow 1 ys)
