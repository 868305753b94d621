"""Whether, and to whom, a fire, an accident or a disaster must be reported."""
