// What content may go where. These bind a catalogue's owner as much as its peers.

// A catalogue with `residency = ["DE"]` is neither stored nor served outside those countries.
@id("residency")
forbid (principal, action in [Action::"replicate", Action::"serve"], resource)
unless { resource.residency.isEmpty() || resource.residency.contains(context.site.country) };

// A catalogue labelled "origin-only" is on no surrogate at all.
@id("origin-only")
forbid (principal, action == Action::"replicate", resource)
when { resource.labels.contains("origin-only") };

// A catalogue labelled "in-house" stays on its owner's servers.
@id("in-house")
forbid (principal, action == Action::"replicate", resource)
when { resource.labels.contains("in-house") && principal != resource.owner };
