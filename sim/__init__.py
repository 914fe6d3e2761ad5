"""What happens: the Mesa model, its agents, jammers, radios and traffic."""
