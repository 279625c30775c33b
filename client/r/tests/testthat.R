library(testthat)
library(netfed)

test_check("netfed")
