//! Shop scenarios with exact totals. All but the properties also run in Chromium, as WebAssembly.
#![cfg(test)]

mod amendments;
mod bad_input;
mod benefits;
mod chosen_items;
mod club;
mod codes;
mod drafts;
mod explanations;
mod extensions;
mod plans;
mod rounding_steps;
mod rules;
mod shop;
mod stacking;
mod storefront;
mod worked_cases;
mod zones;

#[cfg(not(target_arch = "wasm32"))]
mod floor_plan;
#[cfg(not(target_arch = "wasm32"))]
mod properties;

#[cfg(target_arch = "wasm32")]
wasm_bindgen_test::wasm_bindgen_test_configure!(run_in_browser);
