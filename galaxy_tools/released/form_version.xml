<macros>
    <!-- The forms of 0.1.0+galaxy0. The other files here are links to the current ones. -->
    <token name="@VERSION_SUFFIX@">0</token>
    <xml name="added"/>
</macros>
