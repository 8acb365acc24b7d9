{-# LANGUAGE RankNTypes #-}
import Church (run)

newtype Search a = Search {search :: forall r. (a -> r -> r) -> r -> r}

succeed :: a -> Search a
succeed x = Search (\found next -> found x next)

failure :: Search a
failure = Search (\_ next -> next)

orElse :: Search a -> Search a -> Search a
orElse first second = Search (\found next -> search first found (search second found next))

andThen :: Search a -> (a -> Search b) -> Search b
andThen first more = Search (\found -> search first (\x -> search (more x) found))

spend :: Int -> Int -> Search Int
spend coin amount = orElse (succeed amount) (if amount < coin then failure else spend coin (amount - coin))

pay :: [Int] -> Int -> Search ()
pay [] amount = if amount == 0 then succeed () else failure
pay (coin : rest) amount = andThen (spend coin amount) (pay rest)

main :: IO ()
main = run $ \n -> search (pay [100, 50, 20, 10, 5] n) (\_ count -> count + 1) (0 :: Int)
