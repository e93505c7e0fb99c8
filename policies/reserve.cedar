// The highest reserve. A lone bidder is paid the reserve, so this bounds what a thin market can cost.

// $0.25 per GB of capacity, about twice the dearest public list price.
@id("highest-reserve")
forbid (principal, action == Action::"buy", resource)
when { context.reserve_micros_per_gb > 250000 };
