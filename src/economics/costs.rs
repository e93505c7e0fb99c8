//! The terms that a seller's utility and bid are made of.

/// What a sale costs and brings its seller, in dollars over the lot's duration.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Costs {
    pub storage: f64,
    pub copy: f64,
    /// The cost of the bytes that it expects to deliver, with what they would add to its transit bill.
    pub serving: f64,
    /// The expected income from the fee per GB.
    pub fees: f64,
    /// ER_old of the content that the replica pushes out.
    pub displaced_content: f64,
    /// ER_old of the egress promised.
    pub displaced_egress: f64,
    /// The SLA credit that it expects to pay.
    pub risk: f64,
    /// The least that it will take for those bytes, fees included.
    pub min_income: f64,
}

impl std::ops::Add for Costs {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            storage: self.storage + other.storage,
            copy: self.copy + other.copy,
            serving: self.serving + other.serving,
            fees: self.fees + other.fees,
            displaced_content: self.displaced_content + other.displaced_content,
            displaced_egress: self.displaced_egress + other.displaced_egress,
            risk: self.risk + other.risk,
            min_income: self.min_income + other.min_income,
        }
    }
}
