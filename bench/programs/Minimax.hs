import Church (run)

data Game = Position Int [Game]

grow :: Int -> Int -> Game
grow depth score = Position score [grow (depth - 1) ((score * 37 + move * 11) `mod` 1009) | depth > 0, move <- [0 .. 5]]

best :: Bool -> Game -> Int
best _ (Position score []) = score
best isMine (Position _ (first : others)) = foldr (choose . best (not isMine)) (best (not isMine) first) others
  where
    choose = if isMine then max else min

main :: IO ()
main = run $ \n -> best True (grow n 1)
