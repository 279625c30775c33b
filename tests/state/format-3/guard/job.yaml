label: y
features: [x]
multilevel: {vary: none}
