{-# LANGUAGE RankNTypes #-}
import Church (run)
import Prelude hiding (take)

newtype CList = CList {fold :: forall r. (Int -> r -> r) -> r -> r}

below :: Int -> CList
below n = CList (\c e -> if n == 0 then e else c (n - 1) (fold (below (n - 1)) c e))

keep :: (Int -> Bool) -> CList -> CList
keep p xs = CList (\c -> fold xs (\x rest -> if p x then c x rest else rest))

take :: Int -> CList -> CList
take n xs = CList (\c e -> fold xs (\x rest left -> if left == 0 then e else c x (rest (left - 1))) (const e) n)

foldLeft :: (Int -> Int -> Int) -> Int -> CList -> Int
foldLeft f start xs = fold xs (\x rest total -> rest (f total x)) id start

rises :: Int -> Int -> Int
rises total x = if total < x then total + x else total - x

main :: IO ()
main = run $ \n -> foldLeft (\total k -> total + foldLeft rises 0 (take k (keep (100 <) (below n)))) 0 (below n)
