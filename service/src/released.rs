//! The crate's public modules. Their paths are a promise, so they do not follow the areas. Nothing inside the crate
//! imports through them.

pub use crate::{
    access::{actor, api_key, operator, session},
    channel::{agent, backtest, demo, portal, tmf, transfer},
    marketing::{offer, promotion},
    operations::upkeep,
    platform::{clock, error, export, files, outbound, table},
    selling::{hook, quote as cart, subscription},
};

/// Static codes and pools.
pub mod code {
    pub use crate::{
        marketing::code::{KnownCodes, PromoCode, PublicValidity},
        selling::code_use::{CodeRequest, Held, Validity},
    };
}

/// Trying and redeeming a coupon.
pub mod coupon {
    pub use crate::selling::redemption::{CouponQuote, Purchase, Redeemed, Redemption};
}

/// Reading events from a cursor.
pub mod event {
    pub use crate::channel::feed::{EventPage, EventQuery};
}

/// Work that happens in the background.
pub mod job {
    pub use crate::operations::worker::{Job, JobState};
}

/// The calls that write to the ledger.
pub mod ledger {
    pub use crate::{
        accounting::ledger::Envelope,
        selling::{
            booking::Reverted,
            checkout::Checkout,
            expectations::{Expectations, ExpectedGift},
            register::{Registered, Registration},
            returns::Return,
            revert::Reversal,
        },
    };
}

/// Organizations, the unit of isolation.
pub mod organization {
    pub use crate::access::{
        founding::{Founded, NewOrganization},
        organization::{Organization, time_zones},
    };
    pub use crate::platform::zone::ZoneData;
}

/// [`outbound`], under other names.
pub mod reach {
    pub use crate::platform::outbound::{Mailer, Outbound as Reach, choose_cryptography};
}
