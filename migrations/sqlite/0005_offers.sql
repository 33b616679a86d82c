create table offers (
  id blob primary key,
  organization_id blob not null references organizations,
  terms text not null,
  -- These repeat parts of `terms`, for filtering. The dates are YYYY-MM-DD.
  status text not null,
  offer_type text not null,
  valid_from text,
  valid_until text,
  search_text text not null,
  image_count integer not null default 0,
  created_by blob,
  created_at text not null,
  updated_at text not null
) strict;
create index offers_by_last_day on offers (organization_id, valid_until);

create table offer_images (
  id blob primary key,
  offer_id blob not null references offers,
  file_name text,
  content_type text not null,
  file_size integer not null,
  is_primary integer not null,
  sort_order integer not null
) strict;
create index offer_images_in_order on offer_images (offer_id, sort_order);
create unique index offer_images_one_primary on offer_images (offer_id) where is_primary;
