use crate::c_memory::{Guarded, view};
use crate::pair::*;
use crate::probe::text;
use std::ptr::{null, null_mut};
use volrisk::ffi::*;

fn status_of(engine: *const vr_engine) -> vr_status {
    unsafe {
        vr_engine_risk(engine, WEIGHTS.as_ptr(), 3, 0.025, 0, &mut vr_risk::default(), null_mut())
    }
}

fn restore(bytes: &[u8], block: &Guarded) -> *mut vr_engine {
    let mut engine = null_mut();
    let status = unsafe {
        vr_engine_restore(
            bytes.as_ptr().cast(),
            bytes.len(),
            block.start,
            block.size,
            &mut engine,
            null_mut(),
        )
    };
    assert_eq!(status, VR_OK);
    engine
}

#[test]
fn only_a_live_handle_of_the_right_type_is_followed() {
    let pair = Pair::preset("dcc-n");
    let (foreign, moved) = ([7_u64; 64], Guarded::new(pair.memory.size));
    unsafe { moved.start.copy_from(pair.memory.start, moved.size) };
    let offset = pair.engine.addr() - pair.memory.start.addr();
    for engine in [
        null(),
        foreign.as_ptr().cast(),
        pair.fit.cast_const().cast(),
        pair.engine.wrapping_byte_add(1),
        moved.start.wrapping_byte_add(offset).cast_const().cast(),
    ] {
        assert_eq!(status_of(engine), VR_ERROR_INVALID_HANDLE);
    }
    unsafe {
        refused!(
            VR_ERROR_INVALID_HANDLE,
            "vr_book",
            vr_book_refresh(pair.engine.cast(), pair.engine)
        );
        refused!(VR_ERROR_INVALID_HANDLE, "vr_fit", vr_fit_destroy(pair.engine.cast()));
        refused!(VR_ERROR_INVALID_ARGUMENT, "belongs to a fit", vr_engine_destroy(pair.engine));
        assert_eq!(status_of(pair.engine), VR_OK);
        assert_eq!(vr_fit_destroy(pair.fit, null_mut()), VR_OK);
        assert_eq!(status_of(pair.engine), VR_ERROR_INVALID_HANDLE);
        refused!(VR_ERROR_INVALID_HANDLE, "destroyed", vr_fit_destroy(pair.fit));
        assert_eq!(vr_book_destroy(null_mut(), null_mut()), VR_OK);
    }
}

#[test]
fn reusing_memory_ends_the_handles_in_it() {
    let pair = Pair::preset("dcc-n");
    let engine = restore(&snapshot(pair.engine), &pair.memory);
    assert_eq!((status_of(engine), status_of(pair.engine)), (VR_OK, VR_ERROR_INVALID_HANDLE));
    unsafe {
        refused!(VR_ERROR_INVALID_HANDLE, "vr_fit", vr_fit_engine(pair.fit, &mut null_mut()));
        refused!(
            VR_ERROR_INVALID_ARGUMENT,
            "overlaps",
            vr_engine_copy(engine, pair.memory.start, pair.memory.size, &mut null_mut())
        );
        assert_eq!(vr_engine_destroy(engine, null_mut()), VR_OK);
    }
    assert_eq!(status_of(engine), VR_ERROR_INVALID_HANDLE);
}

#[test]
fn a_book_is_stale_when_another_model_takes_its_engines_memory() {
    let models = ["dcc-n", "dcc-t", "ccc-n"].map(|name| snapshot(Pair::preset(name).engine));
    let (block, mut risk) = (Guarded::new(1 << 16), vr_risk::default());
    unsafe {
        let (engine, own) = (restore(&models[0], &block), Guarded::new(get!(vr_book_size(3))));
        let book: *mut vr_book =
            get!(vr_book_create(engine, WEIGHTS.as_ptr(), 3, 0.025, 0, own.start, own.size));
        for model in &models[1..] {
            refused!(
                VR_ERROR_STALE_BOOK,
                "refresh",
                vr_book_risk(book, restore(model, &block), &mut risk)
            );
        }
    }
}

#[test]
fn a_refused_fit_leaves_a_live_one_in_its_memory() {
    let (pair, mut table, mut size) = (Pair::preset("dcc-n"), sample(), 0);
    let (before, mut fit) = (pair.memory.contents(), pair.fit);
    table.values.chunks_mut(3).for_each(|row| row[2] = row[0]);
    unsafe {
        let work = Guarded::new(get!(vr_fit_size(null(), 400, 3, null(), &mut size)));
        let error = refused!(
            VR_ERROR_COLLINEAR_SERIES,
            "",
            vr_fit_create(
                null(),
                &view(&table.values, 3),
                null(),
                pair.memory.start,
                size,
                work.start,
                work.size,
                &mut fit
            )
        );
        assert_eq!((error.asset, error.other_asset), (2, 0));
    }
    assert!(fit == pair.fit && pair.memory.contents() == before);
}

#[test]
fn quoted_sizes_suffice_at_every_alignment_with_any_contents() {
    let (pair, table, mut size) = (Pair::preset("dcc-n"), sample(), 0);
    let (expected, returns) = (snapshot(pair.engine), view(&table.values, 3));
    unsafe {
        let work_size = get!(vr_fit_size(null(), 400, 3, null(), &mut size));
        for (offset, dirt) in (0..64).zip([0x00, 0xFF, 0x7F].into_iter().cycle()) {
            let block = |size| Guarded::at(size, offset, dirt);
            let (own, work) = (block(size), block(work_size));
            let fit: *mut vr_fit = get!(vr_fit_create(
                null(),
                &returns,
                null(),
                own.start,
                size,
                work.start,
                work.size
            ));
            assert!(snapshot(get!(vr_fit_engine(fit))) == expected);
            let (own, book) =
                (block(get!(vr_engine_copy_size(pair.engine))), block(get!(vr_book_size(3))));
            let engine = restore(&expected, &own);
            let book: *mut vr_book =
                get!(vr_book_create(engine, WEIGHTS.as_ptr(), 3, 0.025, 0, book.start, book.size));
            assert_risk(
                get!(vr_book_risk(book, engine)),
                pair.rust.engine().risk(&WEIGHTS, Default::default()),
            );
        }
    }
}

#[test]
fn a_result_of_unknown_size_is_refused() {
    let pair = Pair::preset("dcc-n");
    for size in [0, size_of::<vr_engine_info>() - 1, size_of::<vr_engine_info>() + 8] {
        let mut info = vr_engine_info { size, ..Default::default() };
        unsafe {
            refused!(
                VR_ERROR_INVALID_ARGUMENT,
                "`size`",
                vr_engine_describe(pair.engine, &mut info)
            )
        };
        assert_eq!((info.size, info.assets), (size, 0));
    }
}

#[test]
fn codes_have_the_names_of_the_header() {
    let defines = include_str!("../../include/volrisk.h")
        .lines()
        .filter_map(|line| line.strip_prefix("#define ")?.split_once(' '));
    let mut named = 0;
    for (name, value) in defines {
        let (prefix, found) = match value.parse::<u32>() {
            Ok(code) if name.starts_with("VR_ERROR_") => ("", vr_status_name(code as i32)),
            Ok(code) if name.starts_with("VR_OUTCOME_") => ("VR_OUTCOME_", vr_outcome_name(code)),
            Ok(code) if name.starts_with("VR_BOUNDARY_") => {
                ("VR_BOUNDARY_", vr_boundary_name(code))
            }
            _ => continue,
        };
        assert_eq!(format!("{prefix}{}", text(found).to_uppercase()), name);
        named += 1;
    }
    assert!(named >= 35);
    assert_eq!([vr_status_name(-1), vr_outcome_name(4), vr_boundary_name(3)].map(text), [""; 3]);
    assert_eq!([vr_instructions_detect(), 99].map(|code| vr_instructions_available(code)), [1, 0]);
}
