import Church (run)

tak :: Int -> Int -> Int -> Int
tak x y z = if y < x then tak (tak (down x) y z) (tak (down y) z x) (tak (down z) x y) else z
  where
    down a = max 0 (a - 1)

main :: IO ()
main = run $ \n -> tak n 16 8
