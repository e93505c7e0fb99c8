// Who may peer. Nothing is allowed without a permit, and any forbid wins over it.

@id("open-market")
permit (principal, action, resource);

// A provider labelled "suspended" neither sells nor buys. It still serves its own content.
@id("suspended-providers-do-not-trade")
forbid (principal, action in [Action::"list", Action::"buy", Action::"bid"], resource)
when { principal.labels.contains("suspended") };
