import Church (run)

divisorSum :: Int -> Int
divisorSum n = sum [if d * d == n then d else d + n `div` d | d <- small, n `mod` d == 0]
  where
    small = takeWhile (\d -> d * d <= n) [1 ..]

proper :: Int -> Int
proper n = max 0 (divisorSum n - n)

isAmicable :: Int -> Bool
isAmicable a = let b = proper a in a /= b && proper b == a

main :: IO ()
main = run $ \n -> sum (filter isAmicable [2 .. n - 1])
