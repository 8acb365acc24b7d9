import Church (run)

data Term = Var Int | Lam Term | App Term Term

raise :: Int -> Int -> Term -> Term
raise amount bound t@(Var i) = if i < bound then t else Var (i + amount)
raise amount bound (Lam body) = Lam (raise amount (bound + 1) body)
raise amount bound (App f a) = App (raise amount bound f) (raise amount bound a)

replace :: Int -> Term -> Term -> Term
replace level new t@(Var i)
  | i < level = t
  | i == level = if level == 0 then new else raise level 0 new
  | otherwise = Var (i - 1)
replace level new (Lam body) = Lam (replace (level + 1) new body)
replace level new (App f a) = App (replace level new f) (replace level new a)

headForm :: Term -> Term
headForm (App f a) = case headForm f of
  Lam body -> headForm (replace 0 a body)
  stuck -> App stuck a
headForm t = t

normal :: Term -> Term
normal t = case headForm t of
  Var i -> Var i
  Lam body -> Lam (normal body)
  App f a -> App (normal f) (normal a)

size :: Term -> Int
size (Var _) = 1
size (Lam body) = 1 + size body
size (App f a) = size f + size a

applications :: Int -> Term
applications 0 = Var 0
applications n = App (Var 1) (applications (n - 1))

numeral :: Int -> Term
numeral n = Lam (Lam (applications n))

main :: IO ()
main = run $ \n -> size (normal (App (numeral n) (numeral 3)))
