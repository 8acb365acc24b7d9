import Church (run)
import qualified Data.Map as Map

next :: Int -> Int
next seed = (seed * 1103515245 + 12345) `mod` 2147483648

count :: Map.Map Int Int -> Int -> Map.Map Int Int
count counts seed = Map.insertWith (+) (seed `div` 65536 `mod` 1000) 1 counts

main :: IO ()
main = run $ \n -> Map.foldr max 0 (foldl count Map.empty (take n (iterate next 1)))
