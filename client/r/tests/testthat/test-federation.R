skip_without_netfed()

folder <- tempfile()
dir.create(folder)
rows <- transform(patients(), node = c("a", "b", "c"), age = round(age))
registry <- start_daemon("netfed-registry", "--listen=127.0.0.1:0", "--ephemeral", "--insecure")
address <- sub("listening on ", "", registry$read_output_lines())
start_site <- function(name, dataset, policy) {
  path <- file.path(folder, name)
  write.csv(rows[rows$node == substr(name, 1, 1), ], paste0(path, ".csv"), row.names = FALSE)
  writeLines(c("expressions: allow", "findings: report", policy), paste0(path, ".yaml"))
  start_daemon( # nolint: object_usage_linter. It is in helper.R.
    "netfed-node", "--site", name, "--registry", address, "--insecure", "--state", path,
    "--dataset", paste0(dataset, "=", path, ".csv"), "--policy", paste0(path, ".yaml")
  )
}
daemons <- c(registry, lapply(c("a", "b", "c"), start_site, "open", "publish_values: [arm]"),
             start_site("a-shy", "shy", "approval: manual"))
hub <- netfed_connect(address, insecure = TRUE)

test_that("the sites work out the subset and the weights", {
  limit <- 50
  ours <- suppressMessages(netfed(
    ill ~ arm + age, dataset(hub, "open"), binomial, age >= .(limit), falls + 1,
    categories = list(arm = c("placebo", "low", "high"))
  ))
  expect_like(ours, glm(ill ~ arm + age, binomial, rows, falls + 1, age >= limit))
  expect_error(predict(ours), "newdata")
  expect_equal(coef(netfed_results(hub, netfed_jobs(hub)$job_id[1])), coef(ours))
})

test_that("describe lists each site's columns", {
  expect_warning(columns <- netfed::describe(hub, "open"), "\"ward\" holds")
  arm <- columns[columns$column == "arm", ]
  expect_equal(arm$site, c("a", "b", "c"))
  expect_setequal(strsplit(arm$values[1], ", ")[[1]], c("placebo", "low", "high"))
})

test_that("a wait for an owner is told, and ends with her approval or a cancel", {
  fit_and <- function(act) {
    withCallingHandlers(netfed(y ~ age, dataset(hub, "shy")), netfed_message = function(news) {
      if (grepl("approval at a-shy", news$message)) act(strsplit(news$message, " ")[[1]][2])
      expect_no_match(news$message, "\\1", fixed = TRUE)
      invokeRestart("muffleMessage")
    })
  }
  expect_error(suppressWarnings(fit_and(function(job) netfed_cancel(hub, job))), "cancelled",
               class = "netfed_job_error")
  model <- suppressWarnings(fit_and(function(job) {
    state <- file.path(folder, "a-shy")
    processx::run(program("netfed"), c("owner", "approve", job, "--state", state))
  }))
  expect_like(model, lm(y ~ age, rows, node == "a"))
})

test_that("a registry that is gone has a class of its own", {
  for (daemon in daemons) daemon$kill()
  expect_error(netfed_jobs(hub), class = "netfed_unreachable_error")
})

test_that("an interrupt leaves no process behind", {
  code <- paste("tryCatch(netfed::netfed(weight ~ Time, ChickWeight, node = 'Chick',",
                "tolerance = 0, max_rounds = 1e9, gtv = list(lambda = 1)),",
                "interrupt = function(e) cat('ended\n')); Sys.sleep(600)")
  session <- processx::process$new(file.path(R.home("bin"), "Rscript"), c("-e", code), stdout = "|")
  started <- function() ps::ps_children(session$as_ps_handle(), recursive = TRUE)
  wait_until(function() length(started()) == 6)
  processes <- started()
  session$interrupt()
  session$poll_io(60000)
  expect_equal(session$read_output_lines(), "ended")
  expect_false(any(vapply(processes, ps::ps_is_running, TRUE)))
  session$kill()
})
