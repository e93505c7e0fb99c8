use rand::RngExt;

use super::*;

#[test]
fn a_placed_object_outlasts_the_cache_and_goes_first_once_released() {
    for eviction in [Eviction::Lru, Eviction::Fifo, Eviction::Sieve] {
        let mut store = Store::new(9, 30, eviction);
        let held = |store: &Store| (0..9).filter(|slot| store.contains(*slot)).collect::<Vec<_>>();
        store.insert(0, 10);
        [0, 1].into_iter().for_each(|slot| store.place(slot));
        assert_eq!((held(&store), store.awaits(1)), (vec![0], true));
        (1..6).for_each(|slot| store.insert(slot, 10));
        assert_eq!((held(&store), store.kept()), (vec![0, 1, 5], 20));
        store.release(1);
        store.insert(6, 10);
        assert_eq!((held(&store), store.kept()), (vec![0, 5, 6], 10));
    }
}

fn size(slot: u32) -> u64 {
    u64::from(slot % 7 * 9)
}

fn bytes(slots: &[u32]) -> u64 {
    slots.iter().copied().map(size).sum()
}

fn remove(slots: &mut Vec<u32>, slot: u32) -> bool {
    slots.iter().position(|other| *other == slot).map(|index| slots.remove(index)).is_some()
}

/// With the larger capacities it goes long without evicting, as most stores in a run do.
#[test]
fn it_agrees_with_a_plain_list() {
    for (eviction, most) in
        [Eviction::Lru, Eviction::Fifo].into_iter().flat_map(|eviction| [(eviction, 400), (eviction, 2_000)])
    {
        let (mut store, mut cached, mut kept, mut capacity) =
            (Store::new(40, 300, eviction), Vec::new(), Vec::new(), 300);
        let mut random = crate::units::seed::stream(1, &["cache"]);
        for step in 0..20_000 {
            let slot = random.random_range(0..40);
            match random.random_range(0..400) {
                0 => {
                    capacity = random.random_range(300..most);
                    store.resize(capacity);
                }
                1..40 if kept.len() < 4 && remove(&mut cached, slot) => {
                    store.place(slot);
                    kept.push(slot);
                }
                40..140 if remove(&mut kept, slot) => {
                    store.release(slot);
                    cached.insert(0, slot);
                }
                _ if store.contains(slot) => {
                    store.touch(slot);
                    if eviction == Eviction::Lru && remove(&mut cached, slot) {
                        cached.push(slot);
                    }
                }
                _ => {
                    store.insert(slot, size(slot));
                    cached.push(slot);
                }
            }
            while bytes(&cached) + bytes(&kept) > capacity {
                cached.remove(0);
            }
            let differs = |slot: &u32| store.contains(*slot) != (cached.contains(slot) || kept.contains(slot));
            assert_eq!((0..40).find(differs), None, "{eviction} at step {step}");
            assert_eq!(store.used(), bytes(&cached) + bytes(&kept));
        }
    }
}
