{-# LANGUAGE RankNTypes #-}
import Church (run)

newtype Pair a b = Pair {split :: forall r. (a -> b -> r) -> r}

type Counting a = Int -> Pair a Int

unit :: a -> Counting a
unit x count = Pair (\k -> k x count)

bind :: Counting a -> (a -> Counting b) -> Counting b
bind first next count = split (first count) next

fresh :: Counting Int
fresh count = Pair (\k -> k count (count + 1))

leaves :: Int -> Counting Int
leaves 0 = fresh
leaves depth = bind (leaves (depth - 1)) (\left -> bind (leaves (depth - 1)) (\right -> unit (left + right)))

main :: IO ()
main = run $ \n -> split (leaves n 0) const
