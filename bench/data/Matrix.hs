import Church (run)

main :: IO ()
main = run $ \n ->
  let rows = map (\i -> [i .. i + n - 1]) [0 .. n - 1]
      entries = map (\row -> map (sum . zipWith (*) row) rows) rows
   in sum (map sum entries)
