// How much may be shared.

// Every site keeps a fifth of its egress for its owner's customers.
@id("keep-a-fifth-at-home")
forbid (principal, action == Action::"bid", resource)
when { context.share_percent > 80 };
