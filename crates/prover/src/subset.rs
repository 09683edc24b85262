//! Borrows some items of a list, so that threads can share them out.

/// The items at the places, which must ascend strictly. Takes time in their number, not in the list's length.
pub fn pick<T>(items: &mut [T], places: impl Iterator<Item = usize>) -> Vec<&mut T> {
    let (mut rest, mut next) = (items.iter_mut(), 0);
    let take = |place: usize| {
        rest.nth(place - std::mem::replace(&mut next, place + 1)).expect("the places ascend within the list")
    };
    places.map(take).collect()
}
