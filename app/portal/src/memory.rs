//! What a browser keeps between one shop's pages, in cookies, so that it needs no script.

use std::time::Duration;

use perkline_domain::code::CodeString;
use perkline_kit::request::Request;
use perkline_service::organization::Organization;

use super::Applicant;

const REFERRAL_LIFETIME: Duration = Duration::from_secs(30 * 24 * 60 * 60);
const APPLICANT_LIFETIME: Duration = Duration::from_secs(15 * 60);

pub struct Memory<'a> {
    request: &'a Request,
    referral_cookie: String,
    applicant_cookie: String,
}

impl<'a> Memory<'a> {
    pub fn new(request: &'a Request, organization: &Organization) -> Self {
        Self {
            request,
            referral_cookie: format!("perkline_referral_{}", organization.slug),
            applicant_cookie: format!("perkline_sign_up_{}", organization.slug),
        }
    }

    /// The code of the last referral link that was followed.
    pub fn referral(&self) -> Option<CodeString> {
        self.request.recall(&self.referral_cookie)
    }

    pub fn keep_referral(&self, code: &CodeString) {
        if code.check().is_ok() {
            self.request.remember(&self.referral_cookie, code, REFERRAL_LIFETIME);
        }
    }

    /// Whoever has just been stopped from signing up.
    pub fn applicant(&self) -> Option<Applicant> {
        self.request.recall(&self.applicant_cookie)
    }

    pub fn keep_applicant(&self, applicant: &Applicant) {
        self.request.remember(&self.applicant_cookie, applicant, APPLICANT_LIFETIME);
    }

    pub fn forget_all(&self) {
        self.request.forget(&self.referral_cookie);
        self.request.forget(&self.applicant_cookie);
    }
}
