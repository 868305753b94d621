"""The outside world: mail, fax, webhooks and the JMA feed."""
