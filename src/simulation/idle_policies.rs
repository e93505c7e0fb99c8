//! Finding the policies that decided nothing in a run.

use std::collections::BTreeSet;

use crate::delivery::Layout;
use crate::journal::{IdlePolicyRow, Journal};
use crate::policy::{Policies, Statement};
use crate::scenario::built_in;

/// A row for each policy that is behind no logged decision, and none about a provider's own servers.
pub(super) fn rows(policies: &Policies, layout: &Layout, journal: &Journal) -> Vec<IdlePolicyRow> {
    let logged = journal.decisions.iter().flat_map(|row| &row.policies);
    let deciding: BTreeSet<_> = logged.chain(&layout.deciding_policies).collect();

    let built_in_files = built_in::policy_files();
    let row = |statement: &Statement| IdlePolicyRow {
        policy: statement.name.clone(),
        owner: statement.owner().cloned(),
        built_in: built_in_files.iter().any(|file| statement.is_in(&file.text)),
    };
    policies.statements().iter().filter(|statement| !deciding.contains(&statement.name)).map(row).collect()
}
