trouble: {description: Trouble}
