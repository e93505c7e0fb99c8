// The least reputation. A seller starts at 100, keeps 70% of it after each breached
// lease, and regains 10 an hour. So two breaches in a row bar it for a while.

@id("least-reputation")
forbid (principal, action == Action::"bid", resource)
when { context.reputation < 50 };
