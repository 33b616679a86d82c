//! What the command line needs besides the other use cases: an actor, and records by the names that people type.

use perkline_domain::{
    access::Permission,
    code::{CodeKind, CodeRecord, CodeString, CodeTerms},
    id::{CodeId, PromotionId},
    promotion::{PromotionRecord, Terms},
    text::fold,
};
use uuid::Uuid;

use crate::{
    Actor, Error, Result, Service,
    access::organization::Organization,
    platform::db::{Json, name_of, sql},
};

impl Service {
    /// An actor with every permission in an organization, which needs naming only if there are several. It takes
    /// no credentials: only someone who can run the binary against the database can call it.
    pub async fn command_line_actor(&self, slug: Option<&str>) -> Result<Actor> {
        let mut connection = self.db.read().await?;
        let slugs: Vec<(String,)> = sql("select slug from organizations where true")
            .and("slug = ?", slug)
            .then("order by slug limit 20")
            .all(&mut connection)
            .await?;
        let slugs: Vec<String> = slugs.into_iter().map(|(slug,)| slug).collect();
        let found = match &slugs[..] {
            [] => None,
            [only] => Organization::by_slug(only, &mut connection).await?,
            _ => return Err(Error::invalid("org", format!("is required, as there are several: {}", slugs.join(", ")))),
        };
        Ok(Actor { name: "Command line".into(), ..found.ok_or(Error::NotFound("organization"))?.system_actor() })
    }

    /// By its id, its name in any case, or a code that only it accepts. An archived one goes by its id alone.
    pub async fn find_promotion(&self, actor: &Actor, called: &str) -> Result<PromotionRecord> {
        actor.require(Permission::ReadPromotions)?;
        if let Ok(id) = called.trim().parse() {
            return self.promotion(actor, id).await;
        }
        let mut connection = self.db_of(actor).read().await?;
        let likely = sql("select id, terms from promotions where organization_id = $1 and archived_at is null")
            .bind(actor.organization_id)
            .and_search("search_text", Some(called));
        let mut ids = Vec::new();
        for (id, terms) in likely.all::<(Uuid, String)>(&mut connection).await? {
            ids.extend((fold(&Json::<Terms>::parse(&terms)?.name) == fold(called)).then_some(id));
        }
        if ids.is_empty() {
            let accepting = sql("select promotion_id from promotion_codes
                     where code_id = (select code_id from code_strings where organization_id = $1 and code = $2)")
            .bind(actor.organization_id)
            .bind(&CodeString::new(called));
            ids.extend(accepting.all::<(Uuid,)>(&mut connection).await?.into_iter().map(|(id,)| id));
        }
        drop(connection);
        self.promotion(actor, PromotionId(only("promotion", ids)?)).await
    }

    /// By its id, or its name in any case.
    pub async fn find_pool(&self, actor: &Actor, called: &str) -> Result<CodeRecord> {
        actor.require(Permission::ReadCodes)?;
        if let Ok(id) = called.trim().parse() {
            let code = self.code(actor, id).await?;
            return (code.terms.kind == CodeKind::Dynamic).then_some(code).ok_or(Error::NotFound("pool"));
        }
        let likely = sql("select id, terms from codes where organization_id = $1 and deleted_at is null and kind = $2")
            .bind(actor.organization_id)
            .bind(name_of(CodeKind::Dynamic)?)
            .and_search("search_text", Some(called));
        let mut ids = Vec::new();
        for (id, terms) in likely.all::<(Uuid, String)>(&mut self.db_of(actor).read().await?).await? {
            ids.extend((fold(&Json::<CodeTerms>::parse(&terms)?.name) == fold(called)).then_some(id));
        }
        self.code(actor, CodeId(only("pool", ids)?)).await
    }

    /// Generates what a pool lacks without waiting for a server to take up its job. The two can run at once.
    pub async fn fill_pool_now(&self, actor: &Actor, id: CodeId) -> Result<CodeRecord> {
        actor.require(Permission::WriteCodes)?;
        self.fill_pool(actor.organization_id, id).await?;
        self.code(actor, id).await
    }
}

fn only(kind: &'static str, mut ids: Vec<Uuid>) -> Result<Uuid> {
    ids.sort_unstable();
    match ids[..] {
        [] => Err(Error::NotFound(kind)),
        [id] => Ok(id),
        _ => {
            let ids = ids.iter().take(10).map(Uuid::to_string).collect::<Vec<_>>().join(", ");
            Err(Error::conflict("ambiguous", format!("That fits more than one {kind}. Give one of their ids: {ids}.")))
        }
    }
}
