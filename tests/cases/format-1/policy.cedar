@id("open-market")
permit (principal, action, resource);

@id("keep-a-fifth")
forbid (principal, action == Action::"bid", resource) when { context.share_percent > 80 };

@id("least-reputation")
forbid (principal, action == Action::"bid", resource) when { context.reputation < 50 || principal.country == "BR" };
