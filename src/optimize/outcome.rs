//! How a search ended.

use core::ops::{BitOr, BitOrAssign};

/// How a fit ended. Whatever the status, the parameters are the best found and meet every
/// constraint.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Status {
    /// At an optimum inside the constraints.
    #[default]
    Converged,
    /// At an optimum on one or more [`Boundaries`].
    Boundary,
    /// The iteration budget ran out first.
    IterationLimit,
    /// No step improved the fit, though it is not at an optimum.
    NoProgress,
}

impl Status {
    /// Whether the fit reached an optimum, on a boundary or not.
    pub fn is_optimum(self) -> bool {
        matches!(self, Self::Converged | Self::Boundary)
    }

    /// `converged`, `boundary`, `iteration_limit` or `no_progress`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Converged => "converged",
            Self::Boundary => "boundary",
            Self::IterationLimit => "iteration_limit",
            Self::NoProgress => "no_progress",
        }
    }
}

/// The set of constraints on which a fit ended. Standard errors assume that it is empty.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Boundaries(u32);

impl Boundaries {
    /// No constraint.
    pub const NONE: Self = Self(0);
    /// GARCH's ω, or EGARCH's lowest variance, is at its floor: 1e-8 of the sample variance.
    pub const INTERCEPT: Self = Self(1);
    /// A shock coefficient, α or a, is zero.
    pub const SHOCK: Self = Self(1 << 1);
    /// α + γ, or the correlation's g, is zero.
    pub const ASYMMETRY: Self = Self(1 << 2);
    /// A memory coefficient, β or b, is zero.
    pub const MEMORY: Self = Self(1 << 3);
    /// The persistence is at its cap.
    pub const PERSISTENCE: Self = Self(1 << 4);
    /// ν, or a skew, is at an end of its range; or a fitted ES is held just above VaR.
    pub const SHAPE: Self = Self(1 << 5);
    /// An EGARCH filter is about to stop forgetting its start: its Lyapunov exponent is near zero.
    pub const INVERTIBILITY: Self = Self(1 << 6);
    /// No shock moves the correlations, so b is not identified; it is reported as zero.
    pub const UNIDENTIFIED: Self = Self(1 << 7);

    const NAMES: [&'static str; 8] = [
        "intercept",
        "shock",
        "asymmetry",
        "memory",
        "persistence",
        "shape",
        "invertibility",
        "unidentified",
    ];

    /// Whether every constraint of `other` is in the set.
    pub const fn contains(self, other: Self) -> bool {
        self.0 & other.0 == other.0
    }

    /// Whether the fit is interior.
    pub const fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// The set as the `VR_BOUNDARY_` bits of the C interface.
    pub const fn bits(self) -> u32 {
        self.0
    }

    /// The members' names: those of the constants, in lower case.
    pub fn names(self) -> impl Iterator<Item = &'static str> {
        (0_u32..)
            .zip(Self::NAMES)
            .filter(move |(bit, _)| self.0 >> bit & 1 == 1)
            .map(|(_, name)| name)
    }

    /// Adds `boundary` if `reached`.
    pub(crate) fn mark(&mut self, boundary: Self, reached: bool) {
        if reached {
            *self |= boundary;
        }
    }
}

impl BitOr for Boundaries {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for Boundaries {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

/// The end of a search.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// How it ended.
    pub status: Status,
    /// The constraints that hold with equality.
    pub boundaries: Boundaries,
    /// Evaluations of the objective, over all starts.
    pub evaluations: usize,
}

impl Outcome {
    /// Turns `Converged` into `Boundary` when there are boundaries.
    pub(crate) fn new(status: Status, boundaries: Boundaries, evaluations: usize) -> Self {
        let on_boundary = status == Status::Converged && !boundaries.is_empty();
        Self {
            status: if on_boundary { Status::Boundary } else { status },
            boundaries,
            evaluations,
        }
    }
}
