create table offers (
  id uuid primary key,
  organization_id uuid not null references organizations,
  terms text not null,
  -- These repeat parts of `terms`, for filtering. The dates are YYYY-MM-DD.
  status text not null,
  offer_type text not null,
  valid_from text collate "C",
  valid_until text collate "C",
  search_text text not null,
  image_count bigint not null default 0,
  created_by uuid,
  created_at timestamptz not null,
  updated_at timestamptz not null
);
create index offers_by_last_day on offers (organization_id, valid_until);

create table offer_images (
  id uuid primary key,
  offer_id uuid not null references offers,
  file_name text,
  content_type text not null,
  file_size bigint not null,
  is_primary boolean not null,
  sort_order bigint not null
);
create index offer_images_in_order on offer_images (offer_id, sort_order);
create unique index offer_images_one_primary on offer_images (offer_id) where is_primary;
