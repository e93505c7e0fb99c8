// Two rules.
@id("home")
forbid (principal, action == Action::"bid", resource)
when { context.share_percent > 80 && principal.country != "DE" };
permit (principal, action, resource);
