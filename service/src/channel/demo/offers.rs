//! What the demo shop tells its customers and its agents.

use chrono::{DateTime, Days, Utc};
use perkline_domain::json::Patch;
use serde_json::json;

use crate::{Actor, Result, Service};

impl Service {
    pub(super) async fn advertise(&self, actor: &Actor, today: DateTime<Utc>) -> Result<()> {
        let in_days = |days| today.date_naive().checked_add_days(Days::new(days));
        let offers = [
            json!({
                "name": "Spring tasting box", "value": "Six samples with any teapot", "offer_type": "bundle",
                "description": "The first flush from six gardens, in a box that fits a letterbox.",
                "valid_from": in_days(60),
            }),
            json!({
                "name": "Founders’ thank-you", "value": "10% off orders of £20 or more", "status": "active",
                "offer_type": "bonus",
                "description": "For those who joined us first.", "promo_code": "HARBOUR10", "target_tags": ["founder"],
                "valid_until": in_days(5),
            }),
            json!({
                "name": "Try the Coffee club", "value": "Your first 14 days free", "status": "active",
                "offer_type": "free_trial",
                "description": "Two bags, roasted the week that they are sent. Cancel in the trial and pay nothing.",
            }),
            json!({
                "name": "Club launch", "value": "20% off your first three boxes", "status": "active",
                "promo_code": "CLUB20",
                "description": "Join any of our clubs, and your first three boxes are a fifth cheaper.",
                "valid_until": in_days(45), "eligibility_notes": "Once for each customer.",
                "terms_conditions": "The usual price applies from the fourth box. You can cancel at any time.",
            }),
        ];
        for offer in offers {
            self.save_offer(actor, None, Patch::of(&offer)?).await?;
        }
        Ok(())
    }
}
