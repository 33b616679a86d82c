//! A rule as a criterion, and back. A parameter is a rule's type, and after a dot, what it is about.

use perkline_domain::{Invalid, rule::Rule};

use super::{
    config::{Shown, Written, marks, require_details, text_of},
    resource::{Criterion, required},
};

const PARAMETER: &str = "criteriaParameter";
const OPERATOR: &str = "criteriaOperator";
const VALUE: &str = "criteriaValue";
/// TMF671 has no pattern without a criterion, so this one always holds.
const ALWAYS: &str = "always";
const OPERATORS: [(&str, &str); 6] =
    [("=", "eq"), ("<>", "neq"), (">", "gt"), (">=", "gte"), ("<", "lt"), ("<=", "lte")];

/// How a type of rule is put. Each names a field of its config.
#[derive(Clone, Copy)]
enum Form {
    /// `order_value >= 50`
    Measure(&'static str),
    /// `product_count >= 3`
    Count(&'static str),
    /// `user_group = staff`
    Is(&'static str),
    /// `product.MUG >= 2`, and `product = MUG` for at least one.
    Units(&'static str),
    /// `shipping_address.country <> GB`
    Text(&'static str),
}

const FORMS: [(&str, Form); 16] = [
    ("cart_weight", Form::Measure("value")),
    ("category", Form::Units("category_slug")),
    ("code", Form::Is("code_id")),
    ("consent_flag", Form::Is("flag_key")),
    ("customer_order_history", Form::Count("value")),
    ("delivery_method", Form::Is("delivery_method_code")),
    ("order_date", Form::Measure("date")),
    ("order_value", Form::Measure("value")),
    ("payment_method", Form::Is("payment_method_code")),
    ("producer", Form::Units("producer_code")),
    ("product", Form::Units("sku")),
    ("product_attribute", Form::Text("attribute_code")),
    ("product_count", Form::Count("value")),
    ("row_total", Form::Measure("value")),
    ("shipping_address", Form::Text("field")),
    ("user_group", Form::Is("user_group_id")),
];

fn form_of(kind: &str) -> Option<Form> {
    FORMS.iter().find(|(name, _)| *name == kind).map(|(_, form)| *form)
}

impl Criterion {
    fn new(parameter: String, operator: &str, value: String) -> Self {
        Self {
            criteria_parameter: Some(parameter),
            criteria_operator: Some(operator.into()),
            criteria_value: Some(value.into()),
            ..Self::default()
        }
    }

    pub(super) fn always() -> Self {
        Self::new(ALWAYS.into(), "=", "true".into())
    }

    /// Nothing, if TMF671 cannot say it.
    pub(super) fn of(rule: &Rule) -> Option<Self> {
        let (kind, mut config) = Shown::of(rule, "rule_type")?;
        let operator = config.take("operator").unwrap_or("eq".into());
        let (sign, _) = OPERATORS.into_iter().find(|(_, name)| *name == operator)?;
        let criterion = match form_of(&kind)? {
            Form::Measure(field) | Form::Count(field) | Form::Is(field) => Self::new(kind, sign, config.take(field)?),
            Form::Text(field) => Self::new(format!("{kind}.{}", config.take(field)?), sign, config.take("value")?),
            Form::Units(field) => match (config.take(field)?, config.take("quantity")?) {
                (subject, quantity) if sign == ">=" && quantity == "1" => Self::new(kind, "=", subject),
                (subject, quantity) => Self::new(format!("{kind}.{subject}"), sign, quantity),
            },
        };
        let perkline = config.details();
        let (kind, base_kind) = marks("PromotionCriteria", perkline.is_some());
        Some(Self { perkline, kind, base_kind, ..criterion })
    }

    /// Nothing, for the criterion that always holds.
    pub(super) fn rule(&self) -> Result<Option<Rule>, Invalid> {
        require_details(&self.kind, &self.perkline)?;
        let parameter = required(PARAMETER, &self.criteria_parameter)?;
        let sign = required(OPERATOR, &self.criteria_operator)?.trim();
        let value = text_of(VALUE, required(VALUE, &self.criteria_value)?)?;
        if parameter == ALWAYS {
            let plain = sign == "=" && value == "true" && self.perkline.is_none();
            return if plain { Ok(None) } else { Err(Invalid::field(VALUE, "can only be `always = true`")) };
        }
        // Each form takes the first so many of the operators.
        let operator = |count: usize| {
            let allowed = &OPERATORS[..count];
            allowed.iter().find(|(known, _)| *known == sign).map(|(_, name)| *name).ok_or_else(|| {
                let signs = allowed.iter().map(|(sign, _)| *sign).collect::<Vec<_>>().join(" ");
                Invalid::field(OPERATOR, format!("`{sign}` cannot be honoured for {parameter}, which takes {signs}"))
            })
        };
        let (kind, subject) = parameter.split_once('.').map_or((&**parameter, None), |(kind, of)| (kind, Some(of)));
        let mut config = Written::default();
        match (form_of(kind), subject) {
            (Some(Form::Measure(field)), None) => {
                config.set("operator", OPERATOR, operator(OPERATORS.len())?);
                config.set(field, VALUE, value);
            }
            (Some(Form::Count(field)), None) => {
                config.set("operator", OPERATOR, operator(OPERATORS.len())?);
                config.set_count(field, VALUE, &value)?;
            }
            (Some(Form::Is(field)), None) => {
                operator(1)?;
                config.set(field, VALUE, value);
            }
            (Some(Form::Units(field)), None) => {
                operator(1)?;
                config.set(field, VALUE, value);
                config.set("operator", OPERATOR, "gte");
                config.set("quantity", OPERATOR, 1);
            }
            (Some(Form::Units(field)), Some(subject)) => {
                config.set(field, PARAMETER, subject);
                config.set("operator", OPERATOR, operator(OPERATORS.len())?);
                config.set_count("quantity", VALUE, &value)?;
            }
            (Some(Form::Text(field)), Some(subject)) => {
                config.set(field, PARAMETER, subject);
                config.set("operator", OPERATOR, operator(2)?);
                config.set("value", VALUE, value);
            }
            _ => return Err(unknown(parameter)),
        }
        config.check(&self.perkline, |config| Rule::from_config(kind, config)).map(Some)
    }
}

fn unknown(parameter: &str) -> Invalid {
    let known = FORMS.map(|(kind, form)| if let Form::Text(_) = form { format!("{kind}.NAME") } else { kind.into() });
    Invalid::field(PARAMETER, format!("`{parameter}` cannot be honoured: expected {ALWAYS}, {}", known.join(", ")))
}
