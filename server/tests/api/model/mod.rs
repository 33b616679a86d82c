//! Random sequences of all that a shop and its customers do, and what must hold after any of them.
//!
//! The seeds are fixed. `PERKLINE_MODEL_SEEDS=200` tries more.

mod laws;
mod step;
mod world;

use futures::future::join_all;
use rand::{SeedableRng, rngs::StdRng};
use world::World;

const STEPS: usize = 120;

fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("PERKLINE_MODEL_SEEDS").map_or(usual, |count| count.parse().unwrap())
}

#[tokio::test]
async fn every_sequence_keeps_the_books_and_can_be_wound_up() {
    for seed in seeds(4) {
        let world = World::new(seed).await;
        let mut random = StdRng::seed_from_u64(seed);
        for step in 1..=STEPS {
            world.take_step(&world.shop, &mut random).await;
            if step % 10 == 0 {
                world.assert_laws().await;
            }
        }
        world.wind_up().await;
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn sequences_at_once_on_two_nodes_keep_the_books_and_never_deadlock() {
    for seed in seeds(2) {
        let world = World::new(seed).await;
        let other_node = world.shop.second_node().await;
        let client = async |client: u64| {
            let node = if client.is_multiple_of(2) { &world.shop } else { &other_node };
            let mut random = StdRng::seed_from_u64(seed << 8 | client);
            for _ in 0..STEPS / 4 {
                world.take_step(node, &mut random).await;
            }
        };
        join_all((0..8).map(client)).await;
        world.wind_up().await;
        // A job that meets a deadlock is only tried again, so the database is asked. It counts as connections close.
        other_node.service.close().await;
        world.shop.service.close().await;
        assert_eq!(world.shop.database.deadlocks().await, 0, "seed {seed}");
    }
}
