<macros>
    <!-- Galaxy refuses a saved workflow that lacks a value of its tool's form. So whatever a form
    gains goes inside `added`, and released/ loads the same tools without that, under their old version. -->
    <token name="@VERSION_SUFFIX@">1</token>
    <xml name="added">
        <yield/>
    </xml>
</macros>
