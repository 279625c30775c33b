approval: manual
privacy: {epsilon: 8, delta: 1e-6}
