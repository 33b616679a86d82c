//! Every public path of 0.1.0. If one no longer compiles, re-export it where it was.
//!
//! A name that a crate has in several places is imported `as _` after the first, so that they do not clash.
#![expect(unused_imports, reason = "naming each path is the test")]

mod domain {
    use perkline_domain::access::{ApiKey, Invitation, Operator, Permission, Role};
    use perkline_domain::audience::{Assigned, CustomerOffer, Entitlement, Selection, take_best};
    use perkline_domain::backtest::{
        Backtest, BacktestState, Columns, CostlyOrder, Day, Displaced, FileOptions, NewBacktest, OrderHistory, Outcome,
        PastOrder, Replay, Scenario, Skip, Skipped, SkippedRow, Takings,
    };
    use perkline_domain::benefit::{
        Benefit, BuyXGetY, CartDiscount, DeliveryDiscount, DeliveryScope, Discount, DiscountType, FreeProduct, Labels,
        ProductDiscount, Selector, Tier, TierScope, TieredDiscount,
    };
    use perkline_domain::cart::{
        Address, AttributeValue, Cart, CodeReference, Item, MAX_CODES, MAX_LINES, MAX_UNITS, PriceBasis, stated,
    };
    use perkline_domain::code::{
        ALPHABET, CodeFilter, CodeKind, CodeRecord, CodeString, CodeTerms, CodeUsage, Diagnosis, MAX_POOL, Pattern,
        PoolCode, Refusal, Standing,
    };
    use perkline_domain::coupon::{Coupon, CouponDiscount, CouponRecord};
    use perkline_domain::customer::{Customer, CustomerDetails, CustomerFilter, CustomerRecord, is_email, mailbox};
    use perkline_domain::evaluator::{CodeFact, Facts as _, Snapshot as _, Usage, Usages, evaluate as _, inspect};
    use perkline_domain::event::{Event, EventType};
    use perkline_domain::extension::{
        About, BenefitType, Context, Extension, ExtensionType, ExtensionTypes, Family, Grant, Registry, RuleType,
        TypeListing, is_namespaced,
    };
    use perkline_domain::history::{Action, Revision, inverse};
    use perkline_domain::id::{
        ApiKeyId, BacktestId, ChargeId, CodeId, DeliveryId, EventId, ImageId, InvitationId, JobId, OfferId, OperatorId,
        OrderHistoryId, OrganizationId, PlanId, PlanOrderId, PromotionId, ReferralId, SubscriptionId, TenantId,
        WebhookId,
    };
    use perkline_domain::import::{DateOrder, ImportReport, RefusedRow};
    use perkline_domain::invalid::{FieldError, Invalid as _, join_path};
    use perkline_domain::json::{Patch, null_as_default, read};
    use perkline_domain::ledger::{Entry, Kind, LedgerFilter, Order, OrderType, PastReturn};
    use perkline_domain::money::{Currency, LARGEST_AMOUNT, Minor, Money, Number, Rounding, split};
    use perkline_domain::notification::{News, Notification};
    use perkline_domain::offer::{
        Channel, DateWindow, Disagreement, IMAGE_MEGABYTES, Image, Linked, MAX_IMAGES, Obstacle, Offer, OfferFilter,
        OfferRecord, OfferStatus, OfferType, PROMPTED, Quote, Review, obstacle_to,
    };
    use perkline_domain::organization::{Profile, Settings};
    use perkline_domain::page::{Page, Paging};
    use perkline_domain::plan::{DatedPrice, Interval, Plan, PlanRecord};
    use perkline_domain::pricing::{
        Allocation, AppliedPromotion, CartFact, CodeOutcome, Effect, FreeItemReason, Missing, NotApplied, Pricing,
        Reason, RuleCheck, Totals, UnmetRule, total_of,
    };
    use perkline_domain::promotion::{
        Arranged, Audience, Budget, Day as _, DiscountBase, Duration, ExclusionFlag, Group, ItemSet, Operator as _,
        Policy, Promotion, PromotionFilter, PromotionRecord, Schedule, Status, Terms, TimeOfDay, TreeLimits, Warning,
    };
    use perkline_domain::referral::{
        OwnReferral, Programme, Referral, ReferralFilter, ReferralOutcome, ReferralRefusal, Referrer, RewardState,
        same_person,
    };
    use perkline_domain::refund::{Refund, ReturnedItem, refund};
    use perkline_domain::report::{DayFigures, Figures, PromotionFigures, Report, ReportQuery};
    use perkline_domain::rule::{
        AddressField, CartWeight, Category, Code, Compare, ConsentFlag, CustomerOrderHistory, DeliveryMethod,
        OrderDate, OrderValue, PaymentMethod, Producer, Product, ProductAttribute, ProductCount, RowTotal, Rule,
        ShippingAddress, TextMatch, UserGroup,
    };
    use perkline_domain::storefront::{
        Badge, Combination, DeliveryChoices, DeliveryMethodCost, DeliveryOffer, DeliveryOffers, DynamicLabel,
        FreeProducts, Gift, Product as _, ProductPage, ProductPageQuery, PromotionalPrice, Source, delivery_offers,
        dynamic_labels, free_products, product_page, unlocked_by,
    };
    use perkline_domain::subscription::{
        Agreement, Calendar, Charge, ChargeStatus, Deal, OrderStatus, PlanOrder, Preview, Promise, SaleFilter, Stage,
        Subscription, SubscriptionStatus,
    };
    use perkline_domain::text::{Sku, Term, fold};
    use perkline_domain::time::{Moment, Outside, Window, ZoneTable};
    use perkline_domain::webhook::{
        CreatedWebhook, Delivery, DeliveryFilter, DeliveryState, Format, Topic, Webhook, WebhookTerms,
    };
    use perkline_domain::{Facts, Invalid, Snapshot, evaluate};
}

mod service {
    use perkline_service::actor::Actor as _;
    use perkline_service::agent::{INSTRUCTIONS, Tool};
    use perkline_service::api_key::{CreatedApiKey, NewApiKey};
    use perkline_service::backtest::Progress;
    use perkline_service::cart::Preview;
    use perkline_service::clock::Clock as _;
    use perkline_service::code::{CodeRequest, Held, PromoCode, PublicValidity, Validity};
    use perkline_service::coupon::{CouponQuote, Purchase, Redeemed, Redemption};
    use perkline_service::demo::SLUG;
    use perkline_service::error::{Error as _, Result as _};
    use perkline_service::event::{EventPage, EventQuery};
    use perkline_service::export::Csv;
    use perkline_service::files::{Content, FileStore};
    use perkline_service::hook::{CodeMiddleware, CodeUse, Evaluation, EvaluationMiddleware, Hooks, Subscriber};
    use perkline_service::job::{Job, JobState};
    use perkline_service::ledger::{Checkout, Envelope, Registered, Registration, Return, Reversal, Reverted};
    use perkline_service::offer::{ImageFile, MOST_LISTED, Upload};
    use perkline_service::operator::{CreatedOperator, NewOperator, OperatorChange};
    use perkline_service::organization::{Founded, NewOrganization, Organization, time_zones};
    use perkline_service::portal::{Account, Choice, Member, PortalLink, SESSION_LIFETIME, SignUp};
    use perkline_service::promotion::Placement;
    use perkline_service::reach::{Mailer, Reach, choose_cryptography};
    use perkline_service::session::{Credentials, LIFETIME, SignedIn};
    use perkline_service::subscription::{NewOrder, PreviewQuery};
    use perkline_service::table::{
        AmountSurvey, DateSurvey, ImportOptions, MAX_FILE_MEGABYTES, Row, Table, check_identifier, heading, is_null,
        read_boolean, read_count, read_date,
    };
    use perkline_service::tmf::{
        Action, BASE_PATH, CriteriaGroup, Criterion, Details, EntityRef, ListQuery, Listener, NewListener, Pattern,
        Period, Promotion,
    };
    use perkline_service::transfer::{Change, Difference, PromotionFile, TransferOptions, TransferReport};
    use perkline_service::upkeep::{Copied, Difference as _, OnRows};
    use perkline_service::{Actor, Clock, Error, Location, Result, Service};
}

mod app {
    use perkline_app::document::document;
    use perkline_app::extension::{
        Configuration, Configurator, Extensions, Failure, Slot, Widget, WidgetContext, signed_in,
    };
    use perkline_app::request::{Visitor, portal_cookie, portal_token, provide, session_token, signed_in as _};
    use perkline_app::{App, AppProps, AppPropsBuilder, PortalApp, PortalAppProps, PortalAppPropsBuilder};
}

mod server {
    use perkline::cli::main;
    use perkline::{Custom, Network, Site, include_site, serve};
}
