//! `pifc lsp`

use clap::Args;

use crate::cli::CheckOptions;
use crate::failure::Outcome;
use crate::lsp;

#[derive(Args)]
#[command(after_help = "An editor starts this command, and speaks to it.

Example, in Neovim 0.8 or later:
  :lua vim.lsp.start({ name = 'pifc', cmd = { 'pifc', 'lsp' } })")]
pub struct Lsp {
    #[command(flatten)]
    options: CheckOptions,

    /// Changes nothing; some editors always pass it
    #[arg(long)]
    stdio: bool,
}

impl Lsp {
    pub fn run(self) -> Outcome {
        lsp::serve(self.options)
    }
}
