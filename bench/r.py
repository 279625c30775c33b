"""What the R package adds to the time of the command line."""

import os
import subprocess
import tempfile

from tests.driver.programs import BIN, ROOT

TRIAL = """
set.seed(1)
for (rows in c(180, 2e4, 2e5)) {
  data <- data.frame(node = seq_len(rows) %% 18, x = rnorm(rows), z = rnorm(rows))
  data$y <- data$x + rnorm(18)[data$node + 1] + rnorm(rows)
  write.csv(data, "t.csv", row.names = FALSE)
  model <- y ~ x + z + (1 | node)
  flags <- c("fit", "t.csv", "--formula", shQuote(deparse(model)))
  seconds <- function(work) system.time(work)[["elapsed"]]
  times <- replicate(5, c(seconds(netfed::netfed(model, data)),
                          seconds(system2("netfed", flags, FALSE, FALSE))))
  cat(sprintf("%d rows: %.2f s from R, and %.2f s from the shell\\n",
              rows, median(times[1, ]), median(times[2, ])))
}
"""

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        own = os.environ | {"R_LIBS": scratch, "PATH": f"{BIN}:{os.environ['PATH']}"}
        install = ["R", "CMD", "INSTALL", str(ROOT / "client/r")]
        subprocess.run(install, env=own, check=True, capture_output=True)
        subprocess.run(["Rscript", "-e", TRIAL], env=own, cwd=scratch, check=True)
